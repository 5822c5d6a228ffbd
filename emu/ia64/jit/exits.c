/* The ways out of a block, and the instruction count on each. A stretch of a block is charged for
 * in full at its start, and a path that leaves early gives the rest back. */
#include "emu/ia64/jit/emit.h"

unsigned ia64_key_now(const struct ia64_translator *t)
{
    return (t->key & ((VARIANTS - 1) | KEY_CAREFUL)) | frame_key(t->now.frame) |
           (t->now.is_rotated ? KEY_ROTATED : 0U) | (t->now.alat ? KEY_ALAT : 0U);
}

static void store_origin(struct ia64_translator *t, uint64_t ip)
{
    const uint8_t *base = (const uint8_t *)t->jit;
    if (t->now.origin && load_le(base + t->now.origin, sizeof ip) == ip)
        return;
    uint64_t *cell = jit_allocate(&t->jit->core, sizeof *cell);
    *cell = ip;
    t->now.origin = (uint32_t)((const uint8_t *)cell - base);
    x86_store_constant(t->code, X86_32, memory_home(PLACE_ORIGIN), (int32_t)t->now.origin);
}

void ia64_settle_position(struct ia64_translator *t, struct position at)
{
    if (at.knows_previous)
        store_origin(t, at.previous_ip);
    emit_charge(t->code, (int64_t)at.count - t->now.prepaid);
    t->now.prepaid = at.count;
}

void ia64_link(struct ia64_translator *t, enum x86_condition condition, uint64_t pc, unsigned key)
{
    struct keyed_link *link = jit_allocate(&t->jit->core, sizeof *link);
    link->key = key;
    emit_link(&t->core, &link->link, t->code, condition, &pc);
}

void ia64_leave_for(struct ia64_translator *t, struct position at, unsigned key_flags)
{
    ia64_store_predicates(t, UINT64_MAX);
    ia64_settle_position(t, at);
    ia64_link(t, ALWAYS, word_address(at.ip, at.slot), ia64_key_now(t) | key_flags);
    t->has_ended = true;
}

void ia64_request_at(struct ia64_translator *t, struct x86 *code, ia64_server *serve,
                     struct position at)
{
    struct request *request = jit_allocate(&t->jit->core, sizeof *request);
    *request = (struct request){.serve = serve,
                                .at = at,
                                .key = ia64_key_now(t),
                                .prepaid = (int16_t)(t->now.prepaid - at.count),
                                .ahead = (int16_t)(t->now.length - at.count)};
    if (t->item) {
        request->instruction = *t->in;
        request->next_pc = word_address(t->item->after.ip, t->item->after.slot);
    }
    x86_op(code, X86_LEA | X86_64, RAX, x86_absolute(request));
    x86_jump(code, AS_CALL, t->jit->core.thunks.step);
    t->code->named |= 1U << RCX;
}

void ia64_request(struct ia64_translator *t, struct x86 *code, ia64_server *serve)
{
    ia64_write_out_predicates(t, code, UINT64_MAX);
    ia64_request_at(t, code, serve, t->item->at);
    t->now.origin = 0;
}

void ia64_check_budget(struct ia64_translator *t, struct position at, unsigned length)
{
    t->now.length = t->now.prepaid = length;
    x86_op_constant(t->code, X86_SUB | X86_64, x86_direct(BUDGET), (int32_t)length);
    x86_jump(t->code, IF_LESS, t->cold->position);
    ia64_request_at(t, t->cold, ia64_serve_budget, at);
    x86_jump(t->cold, ALWAYS, t->code->position);
}

uintptr_t ia64_slow_path(struct ia64_translator *t)
{
    if (!t->slow) {
        t->slow = t->cold->position;
        ia64_request(t, t->cold, ia64_serve_step);
        t->rejoin = x86_jump(t->cold, ALWAYS, 0);
    }
    return t->slow;
}

uintptr_t ia64_way_out(struct ia64_translator *t)
{
    if (!t->out) {
        t->out = t->cold->position;
        ia64_request(t, t->cold, ia64_serve_step_and_leave);
    }
    return t->out;
}

uintptr_t ia64_begin_detour(struct ia64_translator *t, struct detour *detour, struct x86 *code)
{
    *detour = (struct detour){.code = t->code, .now = t->now};
    t->code = code;
    return code->position;
}

void ia64_end_detour(struct ia64_translator *t, const struct detour *detour)
{
    t->code = detour->code;
    t->now = detour->now;
    t->has_ended = false;
}
