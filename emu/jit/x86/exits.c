/* The ways into and out of a block, and the instruction count on each. */
#include "emu/jit/x86/emit.h"

void emit_charge(struct x86 *code, int64_t count)
{
    if (count != 0)
        x86_op(code, X86_LEA | X86_64, BUDGET, x86_at(BUDGET, -count));
}

/* The first path to a label sets its count, at no cost. A later path may have to give some back. */
void charge_for_label(struct translator *t, struct guest_instruction *label)
{
    if (!label->has_count)
        label->uncharged = (uint16_t)t->uncharged;
    label->has_count = true;
    emit_charge(t->hot, (int64_t)t->uncharged - label->uncharged);
    t->uncharged = label->uncharged;
}

/* From cold code to the dispatcher, with the current instruction still to run. */
static void leave_here(struct translator *t)
{
    x86_load_constant(t->cold, RAX, t->pc);
    x86_jump(t->cold, ALWAYS, t->jit->thunks.leave_at);
}

/* It demands enough for the longest path to the next check, so the budget is never overspent. */
void check_budget(struct translator *t)
{
    x86_op_constant(t->hot, X86_CMP | X86_64, x86_direct(BUDGET),
                    (int32_t)(t->end - t->index + t->uncharged));
    x86_jump(t->hot, IF_LESS, t->cold->position);
    emit_charge(t->cold, t->uncharged);
    leave_here(t);
}

void check_page(struct translator *t)
{
    x86_op(t->hot, X86_CMP | X86_64, BUDGET, x86_absolute(t->page->gate));
    x86_jump(t->hot, IF_LESS, t->cold->position);
    x86_op(t->cold, X86_LEA | X86_64, RAX, x86_absolute(t->page));
    x86_jump(t->cold, AS_CALL, t->jit->thunks.open_gate);
    x86_jump(t->cold, IF_EQUAL, t->hot->position);
    leave_here(t);
}

void enter_block(struct translator *t)
{
    if (t->needs_entry_check && !is_plain(t))
        t->jit->front_end.emit_entry(t, plain_path(t));
}

void emit_link(struct translator *t, struct link *link, struct x86 *from,
               enum x86_condition condition, const uint64_t *target)
{
    /* The jump may itself be in cold code, so the stub's address is known only after it. */
    uintptr_t site = x86_jump(from, condition, 0);
    *link = (struct link){
        .expected = UNLINKED, .site = site, .stub = t->cold->position, .page = t->page};
    x86_patch(from, site, link->stub);
    if (target)
        x86_load_constant(t->cold, RAX, *target);
    x86_op(t->cold, X86_LEA | X86_64, RCX, x86_absolute(link));
    x86_jump(t->cold, ALWAYS, t->jit->thunks.leave_linkable);
}

struct link *link_to(struct translator *t, struct x86 *from, enum x86_condition condition,
                     uint64_t target)
{
    struct link *link = jit_allocate(t->jit, sizeof *link);
    emit_link(t, link, from, condition, &target);
    return link;
}

void leave_for(struct translator *t, struct x86 *code, uint64_t target, unsigned uncharged)
{
    save_floats(t, code);
    emit_charge(code, uncharged);
    link_to(t, code, ALWAYS, target);
}

uintptr_t plain_path(struct translator *t)
{
    uintptr_t start = t->cold->position;
    emit_charge(t->cold, t->uncharged);
    link_to(t, t->cold, ALWAYS, t->pc)->wants = WANTS_PLAIN;
    return start;
}

uintptr_t exit_path(struct translator *t)
{
    uintptr_t start = t->cold->position;
    leave_for(t, t->cold, next_pc(t), t->uncharged + 1);
    return start;
}

static void call_interpreter(struct translator *t, struct x86 *code)
{
    save_floats(t, code);
    x86_load_constant(code, RAX, t->pc);
    x86_load_constant(code, RCX, t->uncharged);
    x86_jump(code, AS_CALL, t->jit->thunks.step);
    reload_floats(t, code);
}

void emit_step(struct translator *t)
{
    call_interpreter(t, t->hot);
}

uintptr_t slow_path(struct translator *t)
{
    if (!t->slow_path) {
        t->slow_path = t->cold->position;
        call_interpreter(t, t->cold);
        t->rejoin = x86_jump(t->cold, ALWAYS, 0);
    }
    return t->slow_path;
}

void leave_after_slow_path(struct translator *t)
{
    if (t->rejoin)
        x86_patch(t->cold, t->rejoin, exit_path(t));
    t->rejoin = 0;
}

void emit_helper_call(struct translator *t, struct x86 *code, void (*helper)(struct jit *))
{
    x86_load_constant(code, RAX, (uintptr_t)helper);
    x86_jump(code, AS_CALL, t->jit->thunks.call_helper);
    t->hot->named |= 1U << RCX;
}

void finish_instruction(struct translator *t)
{
    if (t->rejoin)
        x86_land(t->hot, t->rejoin);
    /* A group's host offset is still in RCX if no path through the instruction has used that. */
    if (!t->slow_path && !(t->hot->named & BIT(RCX)))
        t->next_group_in_rcx = t->group_in_rcx;
    t->uncharged++;
}
