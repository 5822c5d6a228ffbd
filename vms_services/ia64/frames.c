#include "vms_services/ia64/frames.h"

#include "pal/ia64/stack.h"
#include "vms_services/core/backtrace.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/ia64/context.h"
#include "vms_services/ia64/executive.h"
#include "vms_services/ia64/page_table.h"

enum { FLOAT_RESULT = 8 };
/* The bits of an address that choose its NaT bit. */
enum { NAT_SHIFT = 3, NAT_BITS = 6 };

struct cursor {
    struct vms_cursor common;
    const struct vms_process *process;
    const struct ia64_unwinder *unwinder;
    /* It starts as the innermost frame's since the last call-back. Each step brings the preserved
     * registers up to date, and leaves the stacked ones. */
    struct ia64_context context;
    int64_t dirty; /* registers from `context.bspstore` up to this frame's first; may be negative */
    /* The call from this frame did not use b0, as glibc's way into Linux does not. Such a routine
     * leaves its caller's scratch registers alone. */
    bool made_light_call;
};

/* The gate page is another view of the same code. */
static uint64_t through_gate(uint64_t pc)
{
    return pc == IA64_GATE_PAGE ? IA64_CALLBACK_RETURN : pc;
}

static void start_at_context(struct vms_cursor *cursor, const void *saved)
{
    struct cursor *at = CONTAINER_OF(cursor, struct cursor, common);
    memcpy(&at->context, saved, sizeof at->context);
    cursor->pc = through_gate(at->context.pc);
    cursor->sp = at->context.r[IA64_SP];
    cursor->mode = (enum mmu_mode)bit_field(at->context.ps, IA64_PS_MODE_SHIFT, 2);
    if (at->context.dirty < -STACKED_REGISTERS || at->context.dirty > STACKED_REGISTERS)
        at->context.dirty = 0;
    at->dirty = at->context.dirty;
    at->made_light_call = false;
}

static bool has_scratch_registers(const struct cursor *at)
{
    return at->common.is_innermost || at->made_light_call;
}

static bool read_stacked(const struct cursor *at, int64_t number, uint64_t *value)
{
    uint64_t va = ia64_skip_registers(at->context.bspstore, at->dirty + number - FIRST_STACKED);
    int64_t index = ia64_register_at(at->context.bspstore, at->context.dirty, va);
    if (index < 0)
        return guest_peek(at->process, va, value, sizeof *value);
    *value = at->context.r[index];
    return true;
}

static uint64_t address_of(const struct cursor *at, struct ia64_place place, uint64_t caller_sp)
{
    return (place.kind == PLACE_FROM_SP ? at->common.sp : caller_sp) + (uint64_t)place.at;
}

/* An unsaved item keeps the value that it has. */
static bool recover(const struct cursor *at, struct ia64_place place, uint64_t caller_sp,
                    uint64_t *value)
{
    if (place.kind == PLACE_UNSAVED)
        return true;
    if (place.kind != PLACE_REGISTER)
        return guest_peek(at->process, address_of(at, place, caller_sp), value, sizeof *value);
    if (place.at >= FIRST_STACKED)
        return read_stacked(at, place.at, value);
    *value = at->context.r[place.at];
    bool is_preserved = place.at >= 4 && place.at <= 7;
    return has_scratch_registers(at) || is_preserved;
}

/* st8.spill left the register's NaT bit in this frame's UNAT. */
static bool recover_general(struct cursor *at, struct ia64_place place, uint64_t caller_sp,
                            unsigned number)
{
    if (place.kind == PLACE_FROM_SP || place.kind == PLACE_FROM_CALLER_SP) {
        uint64_t bit = bit_field(address_of(at, place, caller_sp), NAT_SHIFT, NAT_BITS);
        at->context.nat[number] = at->context.ar[SAVED_UNAT] >> bit & 1;
    } else if (place.kind == PLACE_REGISTER) {
        at->context.nat[number] = false;
    }
    return recover(at, place, caller_sp, &at->context.r[number]);
}

/* stf.spill stores the significand, and then the exponent with the sign above it. */
static bool recover_floating(struct cursor *at, struct ia64_place place, uint64_t caller_sp,
                             unsigned number)
{
    enum { SIGN_SHIFT = 17 };
    uint64_t words[2];
    if (place.kind == PLACE_UNSAVED)
        return true;
    if (!guest_peek(at->process, address_of(at, place, caller_sp), words, sizeof words))
        return false;
    at->context.f[number] = (struct ia64_float){.significand = words[0],
                                                .exponent = words[1] & FLOAT_SPECIAL,
                                                .sign = words[1] >> SIGN_SHIFT & 1};
    return true;
}

static bool recover_preserved(struct cursor *at, const struct ia64_place *places, uint64_t sp)
{
    struct ia64_context *context = &at->context;
    bool is_whole = recover(at, places[ITEM_PREDICATES], sp, &context->pr);
    is_whole &= recover(at, places[ITEM_LC], sp, &context->ar[SAVED_LC]);
    is_whole &= recover(at, places[ITEM_FPSR], sp, &context->ar[SAVED_FPSR]);
    for (unsigned item = ITEM_B1; item < ITEM_F2; item++)
        is_whole &= recover(at, places[item], sp, &context->b[1 + item - ITEM_B1]);
    for (unsigned item = ITEM_F2; item < ITEM_F16; item++)
        is_whole &= recover_floating(at, places[item], sp, 2 + item - ITEM_F2);
    for (unsigned item = ITEM_F16; item < IA64_ITEMS; item++)
        is_whole &= recover_floating(at, places[item], sp, 16 + item - ITEM_F16);
    /* These go last, as the others may be kept in them; and they need this frame's own UNAT. */
    uint64_t unat = context->ar[SAVED_UNAT];
    is_whole &= recover(at, places[ITEM_UNAT], sp, &unat);
    for (unsigned item = ITEM_R4; item < ITEM_B1; item++)
        is_whole &= recover_general(at, places[item], sp, 4 + item - ITEM_R4);
    context->ar[SAVED_UNAT] = unat;
    return is_whole;
}

static uint64_t call_before(uint64_t return_address)
{
    return return_address - BUNDLE_BYTES + BUNDLE_SLOTS - 1;
}

static bool step_out(struct vms_cursor *cursor)
{
    struct cursor *at = CONTAINER_OF(cursor, struct cursor, common);
    struct ia64_frame_rules rules = {0}; /* code without tables is a leaf that has saved nothing */
    const struct ia64_place *places = rules.places;
    if (at->unwinder->find)
        at->unwinder->find(at->unwinder->context,
                           cursor->is_innermost ? cursor->pc : call_before(cursor->pc), &rules);
    bool is_leaf =
        places[ITEM_RETURN_ADDRESS].kind == PLACE_UNSAVED || places[ITEM_PFS].kind == PLACE_UNSAVED;
    uint64_t sp = cursor->sp + rules.fixed_bytes,
             back = at->context.b[rules.return_branch % COUNT_OF(at->context.b)],
             pfs = at->context.ar[SAVED_PFS];
    if ((is_leaf && !has_scratch_registers(at)) || !recover(at, places[ITEM_CALLER_SP], 0, &sp) ||
        !recover(at, places[ITEM_RETURN_ADDRESS], sp, &back) ||
        !recover(at, places[ITEM_PFS], sp, &pfs))
        return false;
    cursor->has_lost_registers |= !recover_preserved(at, places, sp) || rules.is_incomplete;

    unsigned locals = ia64_unpack_frame(pfs).locals;
    bool has_moved = sp > cursor->sp || (sp == cursor->sp && (locals != 0 || back != cursor->pc));
    at->made_light_call = is_leaf && rules.return_branch != 0;
    cursor->pc = through_gate(back);
    if (!at->made_light_call)
        at->context.b[0] = cursor->pc;
    cursor->sp = sp;
    at->context.ar[SAVED_PFS] = pfs;
    at->dirty -= locals;
    return has_moved;
}

/* Makes the context's register stack what the returns would have made it. The engine loads the
 * registers that it has already stored, once the program runs. */
static void pop_frames(struct cursor *at, struct ia64_frame frame)
{
    struct ia64_context *context = &at->context;
    int64_t dirty = at->dirty;
    if (dirty + frame.locals < 0) {
        uint64_t end = ia64_skip_registers(context->bspstore, dirty + frame.locals);
        if ((end | IA64_NAT_WORD) < context->bspstore)
            guest_peek(at->process, end | IA64_NAT_WORD, &context->rnat, sizeof context->rnat);
        context->bspstore = end;
        context->dirty = -(int64_t)frame.locals;
        return;
    }
    /* Missing registers take up places too, so the others move up as more go missing. */
    size_t more_missing =
        (size_t)((context->dirty < 0 ? context->dirty : 0) - (dirty < 0 ? dirty : 0));
    size_t kept = STACKED_REGISTERS - more_missing;
    memmove(context->r + FIRST_STACKED + more_missing, context->r + FIRST_STACKED,
            kept * sizeof *context->r);
    memmove(context->nat + FIRST_STACKED + more_missing, context->nat + FIRST_STACKED, kept);
    context->dirty = dirty;
}

/* As ldfd would load it. */
static struct ia64_float register_format(uint64_t bits)
{
    enum { FRACTION_BITS = 52, EXPONENT_BITS = 11, BIAS = 1023, SPECIAL = 0x7ff };
    uint32_t exponent = (uint32_t)bit_field(bits, FRACTION_BITS, EXPONENT_BITS);
    struct ia64_float value = {.significand = bits << EXPONENT_BITS & ~BIT(63),
                               .sign = (uint32_t)(bits >> 63)};
    if (exponent == 0) {
        value.exponent = value.significand ? FLOAT_BIAS - BIAS + 1 : 0;
    } else {
        value.exponent = exponent == SPECIAL ? FLOAT_SPECIAL : exponent + FLOAT_BIAS - BIAS;
        value.significand |= BIT(63);
    }
    return value;
}

static void resume(struct vms_cursor *cursor, struct cpu *cpu, const struct vms_results *results)
{
    struct cursor *at = CONTAINER_OF(cursor, struct cursor, common);
    struct ia64_context *context = &at->context;
    struct ia64_frame frame = ia64_unpack_frame(context->ar[SAVED_PFS]);
    if (!cursor->is_innermost) {
        pop_frames(at, frame);
        context->marker = ia64_pack_frame((struct ia64_frame){
            .size = frame.size, .locals = frame.locals, .rotating = frame.rotating});
        context->ar[SAVED_EC] = context->ar[SAVED_PFS] >> PFS_PEC_SHIFT;
    }
    context->pc = cursor->pc;
    context->r[IA64_SP] = cursor->sp;
    for (unsigned i = 0; results && i < COUNT_OF(results->integers); i++) {
        context->r[IA64_RESULT + i] = results->integers[i];
        context->nat[IA64_RESULT + i] = false;
        context->f[FLOAT_RESULT + i] = register_format(results->doubles[i]);
    }
    vms_ia64.caller.restore_context(cpu, context, cursor->sp);
    if (!cursor->is_innermost)
        ia64_set_bases(as_ia64(cpu), frame.general_base, frame.float_base, frame.predicate_base);
}

/* A frame's own memory starts above its scratch area, which is also where the compiler puts the
 * frame address that LIB$ESTABLISH passes. */
void ia64_backtrace(struct cpu *processor, bool (*visit)(void *, const struct vms_call_frame *),
                    void *visitor)
{
    static const struct vms_walker walker = {.start = start_at_context,
                                             .step_out = step_out,
                                             .call_before = call_before,
                                             .resume = resume,
                                             .callback_return = IA64_CALLBACK_RETURN,
                                             .scratch_bytes = IA64_SCRATCH_BYTES};
    const struct ia64_executive *executive = ia64_executive_of(processor);
    struct cursor at = {.process = vms_current_process(&executive->system),
                        .unwinder = &executive->unwinder};
    vms_walk_calls(at.process, &walker, &at.common, visit, visitor);
}
