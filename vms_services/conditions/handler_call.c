#include "vms_services/conditions/handler_call.h"

#include "vms_services/core/guest_memory.h"
#include "vms_services/core/process.h"

_Static_assert(sizeof(struct handler_state) <= CALLBACK_STATE_WORDS * sizeof(uint64_t) &&
                   offsetof(struct handler_state, frames_searched) == STATE_FRAMES_SEARCHED,
               "it is a call-back's state");

/* The mechanism array, then the 64-bit signal array, then the 32-bit one. */
struct arrays {
    CHFDEF2 mechanism;
    uint64_t signals[(1 + MAX_SIGNAL_ITEMS) * 3 / 2];
};

static size_t narrow_offset(uint64_t count)
{
    return offsetof(struct arrays, signals) + (1 + count) * sizeof(uint64_t);
}

static size_t arrays_length(uint64_t count)
{
    return narrow_offset(count) + (1 + count) * sizeof(uint32_t);
}

struct vms_results handler_results(const CHFDEF2 *mechanism)
{
    return (struct vms_results){
        .integers = {(uint64_t)mechanism->chf$ih_mch_savr0, (uint64_t)mechanism->chf$ih_mch_savr1},
        .doubles = {mechanism->chf$fh_mch_savf0, mechanism->chf$fh_mch_savf1},
    };
}

static void set_results(CHFDEF2 *mechanism, const struct vms_results *results)
{
    mechanism->chf$ih_mch_savr0 = (long long)results->integers[0];
    mechanism->chf$ih_mch_savr1 = (long long)results->integers[1];
    mechanism->chf$fh_mch_savf0 = results->doubles[0];
    mechanism->chf$fh_mch_savf1 = results->doubles[1];
}

bool handler_call(struct vms_process *process, const struct frame_handler *handler,
                  struct handler_state state, const uint64_t *items,
                  const struct vms_results *results)
{
    struct vms_callback callback = callback_begin(process, vms_caller_mode(process), AFTER_HANDLER);
    uint64_t count = state.count, va = callback_reserve(&callback, arrays_length(count));
    state.arrays_va = va;
    state.frames_searched = handler->frames_searched;
    state.depth = handler->depth;
    memcpy(callback.frame.state, &state, sizeof state);

    struct arrays arrays = {
        .mechanism = {
            .chf$is_mch_args = CHF$S_CHFDEF2 / 8 - 1,
            .chf$is_mch_flags = CHF$M_FPREGS_VALID,
            .chf$ph_mch_frame = (void *)handler->frame,
            .chf$ph_mch_daddr = (void *)handler->data,
            .chf$is_mch_depth = handler->depth,
            .chf$ph_mch_sig_addr = (void *)(va + narrow_offset(count)),
            .chf$ph_mch_sig64_addr = (void *)(va + offsetof(struct arrays, signals)),
        }};
    process->architecture->caller.exchange_scratch(process->cpu, &arrays.mechanism, false);
    if (results)
        set_results(&arrays.mechanism, results);
    uint8_t *narrow = (uint8_t *)&arrays + narrow_offset(count);
    arrays.signals[0] = (uint64_t)SS$_SIGNAL64 << 32 | count;
    memcpy(arrays.signals + 1, items, count * sizeof(uint64_t));
    for (uint64_t i = 0; i <= count; i++)
        store_le(narrow + 4 * i, 4, arrays.signals[i]);

    const uint64_t arguments[] = {va + narrow_offset(count), va};
    return guest_write(process, va, &arrays, arrays_length(count)) &&
           callback_start(process, &callback, handler->routine, arguments, COUNT_OF(arguments));
}

bool handler_read_arrays(struct vms_process *process, const struct handler_state *state,
                         vms_status status, CHFDEF2 *mechanism, uint64_t *items)
{
    struct arrays arrays;
    if (state->count > MAX_SIGNAL_ITEMS ||
        !guest_read(process, state->arrays_va, &arrays, arrays_length(state->count)))
        return false;
    *mechanism = arrays.mechanism;
    bool used_wide = status == SS$_CONTINUE_64 || status == SS$_RESIGNAL_64;
    const uint8_t *narrow_items = (uint8_t *)&arrays + narrow_offset(state->count) + 4;
    for (size_t i = 0; i < state->count; i++) {
        uint64_t wide = arrays.signals[1 + i], narrow = load_le(narrow_items + 4 * i, 4);
        items[i] = used_wide || narrow == (uint32_t)wide ? wide : sign_extend(narrow, 32);
    }
    return true;
}
