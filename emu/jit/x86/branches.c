/* Branches, calls and returns. */
#include "emu/jit/x86/emit.h"

/* An entry of the return stack is the host's return address, and above it the guest's. */
enum { GUEST_RETURN_OFFSET = 8, GUEST_RETURN_BYTES = 8 };

static void charge_all(struct translator *t)
{
    emit_charge(t->hot, t->uncharged);
    t->uncharged = 0;
}

void jump_to_label(struct translator *t, enum x86_condition condition,
                   const struct guest_instruction *label)
{
    uintptr_t site = x86_jump(t->hot, condition, label->position);
    if (!label->position)
        t->forward_jumps[t->forward_jump_count++] =
            (struct forward_jump){.site = site, .label = label};
}

/* The count is charged before the test, because the host fuses a test with its jump only if they
 * are adjacent. */
void emit_branch(struct translator *t, enum x86_condition (*emit_test)(struct translator *t))
{
    struct guest_instruction *label = local_target(t, t->index);
    uint64_t target = pc_of(t, target_index(t, t->index));
    count_branch(t);
    t->uncharged++;
    if (label) {
        charge_for_label(t, label);
        jump_to_label(t, emit_test(t), label);
    } else if (t->save_floats) {
        enum x86_condition condition = emit_test(t);
        x86_jump(t->hot, condition, t->cold->position);
        leave_for(t, t->cold, target, t->uncharged);
    } else {
        charge_all(t);
        link_to(t, t->hot, emit_test(t), target);
    }
    count_pass(t);
    t->next_group_in_rcx = t->group_in_rcx;
}

void emit_jump(struct translator *t)
{
    struct guest_instruction *label = local_target(t, t->index);
    t->uncharged++;
    if (label) {
        charge_for_label(t, label);
        jump_to_label(t, ALWAYS, label);
    } else {
        leave_for(t, t->hot, pc_of(t, target_index(t, t->index)), t->uncharged);
    }
}

/* Counts the current instruction, and makes the state what other blocks expect. */
static void depart(struct translator *t)
{
    t->uncharged++;
    charge_all(t);
    save_floats(t, t->hot);
}

/* Most indirect jumps have only one target. So each is linked to the first that it meets, behind a
 * comparison, and looks up any other in the jump cache. `how` is ALWAYS or AS_CALL. */
static void go_to_rax(struct translator *t, enum x86_condition how)
{
    struct link *link = jit_allocate(t->jit, sizeof *link);
    count_target(t);
    x86_op(t->hot, X86_CMP | X86_64, RAX, x86_absolute(&link->expected));
    uintptr_t other_target = x86_jump(t->hot, IF_NOT_EQUAL, 0);
    emit_link(t, link, t->hot, how, NULL);
    x86_land(t->cold, other_target);
    x86_op_constant(t->cold, X86_CMP | X86_64, x86_absolute(&link->expected), UNLINKED);
    x86_jump(t->cold, IF_EQUAL, link->stub);
    emit_lookup(t->jit, t->cold, t->variant, how);
    if (how == AS_CALL)
        x86_jump(t->cold, ALWAYS, t->hot->position);
}

/* The callee returns here, and the block goes on to the one for the next instruction.
 *
 * It may have remapped this page. Usually a change of mappings leaves translated code, and so
 * discards the return stack, and no return comes here. But code in the direct map runs on after
 * such a change (see resume_after_step), so any mapped code that can call it must check its page
 * again. */
static void come_back(struct translator *t)
{
    struct link *link = link_to(t, t->hot, ALWAYS, next_pc(t));
    if (has_direct_map(t->jit, t->variant))
        link->page = NULL;
}

/* A region takes it that a call through the link register comes back with its return address there.
 * So any other call or return sets the lowest bit of its address, and cannot match such a call. */
static void add_return_tag(struct translator *t, enum x86_register address, bool uses_link)
{
    if (!uses_link)
        x86_op_constant(t->hot, X86_OR | X86_64, x86_direct(address), 1);
}

void push_return_address(struct translator *t)
{
    add_return_tag(t, RCX, t->code[t->index].is.written == t->jit->front_end.link_register);
    x86_push(t->hot, RCX);
}

void emit_call(struct translator *t, uint64_t target)
{
    depart(t);
    push_return_address(t);
    link_to(t, t->hot, AS_CALL, target);
    come_back(t);
}

void emit_indirect_call(struct translator *t)
{
    depart(t);
    push_return_address(t);
    go_to_rax(t, AS_CALL);
    come_back(t);
}

void emit_indirect_jump(struct translator *t)
{
    depart(t);
    go_to_rax(t, ALWAYS);
}

void return_to_rax(struct translator *t)
{
    const struct description *is = &t->code[t->index].is;
    add_return_tag(t, RAX, is->read == t->jit->front_end.link_register && is->written != is->read);
    x86_op(t->hot, X86_CMP | X86_64, RAX, x86_at(RSP, GUEST_RETURN_OFFSET));
    x86_jump(t->hot, IF_NOT_EQUAL, t->cold->position);
    emit_lookup(t->jit, t->cold, t->variant, ALWAYS);
    x86_return(t->hot, GUEST_RETURN_BYTES);
}

void emit_return(struct translator *t)
{
    depart(t);
    return_to_rax(t);
}

void emit_thunk_jump(struct translator *t, uintptr_t thunk)
{
    charge_all(t);
    save_floats(t, t->hot);
    x86_load_constant(t->hot, RAX, t->pc);
    x86_op(t->hot, X86_STORE | X86_64, RAX, guest_field(t->jit, t->jit->guest.pc));
    x86_jump(t->hot, ALWAYS, thunk);
}
