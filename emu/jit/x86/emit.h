/* The x86-64 code of a block that is the same for every guest. Unless a routine says otherwise, it
 * is for the current instruction, and writes to t->hot. */
#ifndef EMU_JIT_X86_EMIT_H
#define EMU_JIT_X86_EMIT_H

#include "emu/jit/translator.h"

/* A guest register or a literal. */
struct value {
    bool is_constant;
    int32_t constant;
    struct x86_operand place; /* of a constant, the zero register's */
};

static inline struct x86_operand register_place(const struct translator *t, unsigned guest)
{
    return t->homes[guest] != IN_MEMORY ? x86_direct(t->homes[guest]) : memory_home(guest);
}

static inline struct value register_value(const struct translator *t, unsigned guest)
{
    return (struct value){.is_constant = guest == zero_register(t),
                          .place = register_place(t, guest)};
}

/* Where to compute a result: in the register's home, or else in RAX. */
static inline enum x86_register result_register(const struct translator *t, unsigned guest)
{
    return t->homes[guest] != IN_MEMORY ? t->homes[guest] : RAX;
}

/* registers.c */
void set_register(struct translator *t, unsigned guest, enum x86_register host);
void load_value(struct x86 *code, enum x86_register host, struct value value);
/* Its host register if it has one, or else `spare` with the value loaded. */
enum x86_register in_register(struct x86 *code, struct value value, enum x86_register spare);
void load_address(struct x86 *code, enum x86_register host, struct x86_operand base,
                  int64_t displacement);
struct x86_operand float_place(const struct translator *t, unsigned guest);
/* RAX gets a bit for each byte of `a` that is at least that of `b`, and junk above them. */
void emit_byte_comparison(struct x86 *code, struct x86_operand a, struct x86_operand b);
void emit_lanes(struct x86 *code, unsigned opcode, enum x86_register result, struct x86_operand a,
                struct x86_operand b);
/* Gives XMM registers to the floating registers that repay it. `uses` has the weighted count of
 * each, and is destroyed. */
void plan_float_registers(struct translator *t, unsigned *uses);
/* These keep RAX, RCX and the flags. C code destroys every XMM register, so the floating registers
 * are saved before any call to it, and reloaded afterwards. */
void save_floats(const struct translator *t, struct x86 *code);
void reload_floats(const struct translator *t, struct x86 *code);
/* As reload_floats, but in line, for a region's entry. */
void load_floats(const struct translator *t);

/* exits.c */
/* Subtracts from BUDGET, and keeps the flags. */
void emit_charge(struct x86 *code, int64_t count);
/* Charges whatever makes this path agree with the others that lead to the label. */
void charge_for_label(struct translator *t, struct guest_instruction *label);
/* These leave for the dispatcher if too little budget is left, or if the page has been remapped. */
void check_budget(struct translator *t);
void check_page(struct translator *t);
/* Checks what the block assumes, for control that comes from outside. */
void enter_block(struct translator *t);
/* Emits a jump that the dispatcher will link, and fills in `link`. The target is a guest address,
 * or NULL if that is in RAX. */
void emit_link(struct translator *t, struct link *link, struct x86 *from,
               enum x86_condition condition, const uint64_t *target);
struct link *link_to(struct translator *t, struct x86 *from, enum x86_condition condition,
                     uint64_t target);
void leave_for(struct translator *t, struct x86 *code, uint64_t target, unsigned uncharged);

/* Each of these three gives the address of cold code for the current instruction to jump to. */
/* It has the interpreter run the instruction, which must not have changed anything yet, and then
 * goes on after it. */
uintptr_t slow_path(struct translator *t);
/* It goes to the instruction's plain block. */
uintptr_t plain_path(struct translator *t);
/* It leaves the block, with the instruction done. */
uintptr_t exit_path(struct translator *t);
/* Makes the slow path, if there is one, leave the block when it has run the instruction. */
void leave_after_slow_path(struct translator *t);
/* For an instruction that is always interpreted. */
void emit_step(struct translator *t);
/* Calls a C function that touches no integer register of the guest's. It destroys RAX and RCX. */
void emit_helper_call(struct translator *t, struct x86 *code, void (*helper)(struct jit *));
/* Ends an instruction that goes on to the next. */
void finish_instruction(struct translator *t);

/* counts.c. A plain block counts nothing. */
/* At a check of the budget: leaves for a region once this has been passed often enough. */
void count_run(struct translator *t);
/* Before a branch's test, and after it when it is not taken. Both change the flags. */
void count_branch(struct translator *t);
void count_pass(struct translator *t);
/* For an indirect jump to RAX. */
void count_target(struct translator *t);

/* branches.c */
/* For a call, with its return address in RCX. */
void push_return_address(struct translator *t);
/* For a return, once the registers and the count are what other code expects. */
void return_to_rax(struct translator *t);
void jump_to_label(struct translator *t, enum x86_condition condition,
                   const struct guest_instruction *label);
/* Each of the rest ends the instruction, in place of finish_instruction. */
/* FLOW_BRANCH. `emit_test` sets the flags, keeps RCX, and says when the branch is taken. */
void emit_branch(struct translator *t, enum x86_condition (*emit_test)(struct translator *t));
/* FLOW_JUMP. */
void emit_jump(struct translator *t);
/* FLOW_CALL. RCX holds the return address, and for an indirect call RAX holds the target. */
void emit_call(struct translator *t, uint64_t target);
void emit_indirect_call(struct translator *t);
/* FLOW_UNKNOWN. RAX holds the target. */
void emit_indirect_jump(struct translator *t);
void emit_return(struct translator *t);
/* FLOW_UNKNOWN. Goes to a front end's thunk with the PC at this instruction, which alone is still
 * to be charged. */
void emit_thunk_jump(struct translator *t, uintptr_t thunk);

/* references.c */
/* Checks the current instruction's reference, unless an earlier check has covered it. Afterwards
 * RCX is its host address minus its virtual one, and t->next_group_in_rcx says so; code that
 * changes RCX must set that to NO_GROUP. It destroys RAX. */
void emit_reference_check(struct translator *t);
/* The site's `miss` must be set. */
void emit_check(const struct jit *jit, struct x86 *code, struct check_site *site);
/* For the miss path: asks the MMU. It sets the site's result and ZF, unless the check fails. It
 * destroys RAX and the XMM registers. */
void emit_miss_call(struct jit *jit, const struct check_site *site);
void rewrite_as_probe(struct jit *jit, struct check_site *site);
/* For RAX as an offset into RAM, rotated right by `size_log`: goes to `watched` if a store there
 * must be reported, or one that runs on into the next frame when `may_cross`. Destroys RAX. */
void emit_watch_test(const struct jit *jit, struct x86 *code, unsigned size_log, bool may_cross,
                     uintptr_t watched);

/* shadow.c */
/* Under a memory checker, after emit_reference_check: takes the slow path unless shadow_allows that
 * many bytes at the reference's address. It destroys RAX. */
void emit_shadow_test(struct translator *t, unsigned bytes);

#endif
