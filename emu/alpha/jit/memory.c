/* Translating loads and stores. The core checks the address, and leaves its host offset in RCX. */
#include "emu/alpha/checked.h"
#include "emu/alpha/jit/float.h"

enum { QUADWORD_BYTES = 8 };

static const struct integer_datum {
    unsigned load, store, size;
} integer_data[] = {
    [DATUM_BYTE] = {.load = X86_MOVZXB, .store = X86_STOREB, .size = X86_BYTE},
    [DATUM_WORD] = {.load = X86_MOVZXW, .store = X86_STOREW, .size = X86_66},
    [DATUM_LONG] = {.load = X86_MOVSXD, .store = X86_STORE, .size = X86_32},
    [DATUM_QUAD] = {.load = X86_LOAD | X86_64, .store = X86_STORE | X86_64, .size = X86_64},
};

/* Whether the value to be stored has to pass through RAX. */
static bool stores_from_rax(const struct translator *t, struct alpha_transfer transfer,
                            unsigned guest)
{
    if (transfer.access != MMU_WRITE || transfer.datum == DATUM_T)
        return false;
    return transfer.datum == DATUM_S || (guest != REG_ZERO && t->homes[guest] == IN_MEMORY);
}

/* The host address, as RCX plus a register that holds the guest's. If that would be RAX, and RAX
 * must stay free, the two are added into RCX instead. */
static struct x86_operand host_address(struct translator *t, uint32_t word, bool is_rounded,
                                       bool keeps_rax_free)
{
    struct value base = register_value(t, alpha_rb(word));
    int64_t displacement = (int64_t)alpha_displacement(word);
    if (is_rounded) {
        load_address(t->hot, RAX, base.place, displacement);
        x86_op_constant(t->hot, X86_AND | X86_64, x86_direct(RAX), -QUADWORD_BYTES);
        base = (struct value){.place = x86_direct(RAX)};
        displacement = 0;
    }
    bool needs_rax = is_rounded || base.place.kind != X86_REGISTER;
    if (!needs_rax || !keeps_rax_free)
        return x86_indexed(RCX, in_register(t->hot, base, RAX), 0, displacement);
    x86_op(t->hot, X86_ADD | X86_64, RCX, base.place);
    t->next_group_in_rcx = NO_GROUP;
    return x86_at(RCX, displacement);
}

static void load(struct translator *t, enum alpha_datum datum, unsigned guest,
                 struct x86_operand address)
{
    if (datum < DATUM_F) {
        x86_op(t->hot, integer_data[datum].load, result_register(t, guest), address);
        set_register(t, guest, result_register(t, guest));
    } else if (datum == DATUM_S) {
        x86_op(t->hot, X86_LOAD, RAX, address);
        alpha_set_float_from_single(t, guest);
        t->next_group_in_rcx = NO_GROUP;
    } else {
        x86_op(t->hot, X86_MOVSD_LOAD, result_xmm(t, guest), address);
        set_float(t, guest, result_xmm(t, guest));
    }
}

static void store(struct translator *t, enum alpha_datum datum, unsigned guest,
                  struct x86_operand address)
{
    if (datum < DATUM_F && guest == REG_ZERO) {
        x86_store_constant(t->hot, integer_data[datum].size, address, 0);
    } else if (datum < DATUM_F) {
        enum x86_register value = in_register(t->hot, register_value(t, guest), RAX);
        x86_op(t->hot, integer_data[datum].store, value, address);
    } else if (datum == DATUM_S) {
        gather_single(t, guest);
        x86_op(t->hot, X86_STORE, RAX, address);
    } else {
        x86_op(t->hot, X86_MOVSD_STORE, in_xmm(t, guest), address);
    }
}

/* Puts the host address in RCX, and in RAX the physical address of the block that a lock covers. */
static void find_lock_block(struct translator *t, struct x86_operand address)
{
    x86_op(t->hot, X86_LEA | X86_64, RCX, address);
    x86_move(t->hot, RAX, x86_direct(RCX));
    x86_op(t->hot, X86_SUB | X86_64, RAX, x86_absolute(&t->jit->ram));
    x86_op_constant(t->hot, X86_AND | X86_64, x86_direct(RAX), -ALPHA_LOCK_BYTES);
    t->next_group_in_rcx = NO_GROUP;
}

void alpha_emit_load_locked(struct translator *t, enum alpha_datum datum, unsigned guest,
                            struct x86_operand address)
{
    enum cpu_company company = t->jit->guest.cpu->company;
    if (company == CPU_IN_TURNS) { /* the one that is an event is the interpreter's */
        x86_op_constant(t->hot, X86_CMP, CPU_FIELD(common.locks_until_event), 1);
        x86_jump(t->hot, IF_EQUAL, slow_path(t));
        x86_op_constant(t->hot, X86_SUB, CPU_FIELD(common.locks_until_event), 1);
    }
    find_lock_block(t, address);
    x86_op(t->hot, X86_STORE | X86_64, RAX, CPU_FIELD(lock_pa));
    x86_store_constant(t->hot, X86_BYTE, CPU_FIELD(lock_flag), true);
    load(t, datum, guest, x86_at(RCX, 0));
    if (company == CPU_IN_PARALLEL) {
        x86_op(t->hot, X86_STORE | X86_64, result_register(t, guest), CPU_FIELD(locked.value));
        x86_op(t->hot, X86_STORE | X86_64, RCX, CPU_FIELD(locked.host));
        x86_store_constant(t->hot, X86_32, CPU_FIELD(locked.size),
                           (int32_t)alpha_datum_size(datum));
    }
}

/* Stores at RCX, if that is the very datum that LDx_L read and it still has its value. */
static void store_in_parallel(struct translator *t, enum alpha_datum datum, unsigned guest)
{
    x86_op(t->hot, X86_CMP | X86_64, RCX, CPU_FIELD(locked.host));
    x86_jump(t->hot, IF_NOT_EQUAL, slow_path(t));
    x86_op_constant(t->hot, X86_CMP, CPU_FIELD(locked.size), (int32_t)alpha_datum_size(datum));
    x86_jump(t->hot, IF_NOT_EQUAL, slow_path(t));
    /* Both scratch registers are taken, so a value that has no home borrows one. */
    bool borrows = t->homes[guest] == IN_MEMORY;
    if (borrows)
        x86_push(t->hot, RDX);
    enum x86_register value = in_register(t->hot, register_value(t, guest), RDX);
    x86_move(t->hot, RAX, CPU_FIELD(locked.value));
    x86_compare_exchange(t->hot, integer_data[datum].size, x86_at(RCX, 0), value);
    if (borrows)
        x86_pop(t->hot, RDX);
    x86_jump(t->hot, IF_NOT_EQUAL, slow_path(t));
}

void alpha_emit_store_conditional(struct translator *t, enum alpha_datum datum, unsigned guest,
                                  struct x86_operand address)
{
    find_lock_block(t, address);
    x86_op(t->hot, X86_CMP | X86_64, RAX, CPU_FIELD(lock_pa));
    x86_jump(t->hot, IF_NOT_EQUAL, slow_path(t));
    x86_op_constant(t->hot, X86_CMP | X86_BYTE, CPU_FIELD(lock_flag), false);
    x86_jump(t->hot, IF_EQUAL, slow_path(t));
    if (t->jit->guest.cpu->company == CPU_IN_PARALLEL)
        store_in_parallel(t, datum, guest);
    else
        store(t, datum, guest, x86_at(RCX, 0));
    x86_store_constant(t->hot, X86_BYTE, CPU_FIELD(lock_flag), false);
}

static void store_conditional(struct translator *t, enum alpha_datum datum, unsigned guest,
                              struct x86_operand address)
{
    alpha_emit_store_conditional(t, datum, guest, address);
    if (guest != REG_ZERO)
        x86_store_constant(t->hot, X86_64, register_place(t, guest), 1);
}

bool alpha_translate_memory(struct translator *t, const struct decoded *instruction)
{
    struct alpha_transfer transfer = transfer_of(instruction);
    unsigned guest = alpha_ra(instruction->word);
    if (!t->code[t->index].is.reference.is_translated)
        return false;
    if (transfer.datum >= DATUM_F)
        alpha_guard_float(t, 0);
    emit_reference_check(t);
    if (t->jit->guest.cpu->checker && alpha_is_checked(instruction->word))
        emit_shadow_test(t, alpha_checked_bytes(transfer));
    struct x86_operand address = host_address(t, instruction->word, transfer.is_rounded,
                                              stores_from_rax(t, transfer, guest));
    if (transfer.is_locked && transfer.access == MMU_READ)
        alpha_emit_load_locked(t, transfer.datum, guest, address);
    else if (transfer.is_locked)
        store_conditional(t, transfer.datum, guest, address);
    else if (transfer.access == MMU_READ)
        load(t, transfer.datum, guest, address);
    else
        store(t, transfer.datum, guest, address);
    return true;
}
