/* Loads, stores and semaphores. A speculative load is an ordinary one here: if it does not hit, the
 * interpreter decides whether to defer. */
#include "emu/ia64/alat.h"
#include "emu/ia64/jit/emit.h"
#include "pal/checker.h"

static uintptr_t way_to_plain_block(struct ia64_translator *t)
{
    struct detour detour;
    uintptr_t start = ia64_begin_detour(t, &detour, t->cold);
    ia64_leave_for(t, t->item->at, KEY_PLAIN);
    ia64_end_detour(t, &detour);
    return start;
}

static void check_reference(struct ia64_translator *t, enum x86_register base,
                            struct reference_form form)
{
    struct jit *core = &t->jit->core;
    const struct shared_check *check = &t->item->check;
    bool is_shared = check->cell != NO_CELL;
    struct group group = {.size_log = form.size_log, .accesses = form.accesses, .members = 1};
    if (is_shared)
        group = check->group;
    group.base = x86_direct(base);
    uintptr_t failed = is_shared ? way_to_plain_block(t) : ia64_slow_path(t);
    struct check_site *site =
        add_check_site(core, t->core.page, word_address(t->item->at.ip, t->in->slot), &group);
    site->miss = t->cold->position;
    emit_miss_call(core, site);
    x86_jump(t->cold, IF_NOT_EQUAL, failed);
    emit_check(core, t->code, site);
    x86_jump(t->cold, ALWAYS, site->end);
    if (is_shared)
        store_to(t->code, x86_absolute(&core->group_offsets[check->cell]), RCX);
}

/* Whatever a memory checker's shadow does not plainly allow is left to the interpreter. */
static void check_shadow(struct ia64_translator *t, enum x86_register base, unsigned size)
{
    struct x86 *code = t->code;
    uintptr_t slow = ia64_slow_path(t);
    x86_move(code, RAX, x86_direct(base));
    x86_shift(code, X86_SHR, x86_direct(RAX), SHADOW_SHIFT);
    x86_op(code, X86_LOAD, RAX, x86_direct(RAX));
    x86_op(code, X86_ADD | X86_64, RAX, field(t, &t->cpu->common.shadow));
    x86_op_constant(code, X86_CMP | (size > SHADOW_GRAIN ? X86_66 : X86_BYTE), x86_at(RAX, 0),
                    SHADOW_OPEN);
    x86_jump(code, IF_NOT_EQUAL, slow);
}

/* The host's copy of the datum. It uses RCX, and perhaps RDX. */
static struct x86_operand locate(struct ia64_translator *t, struct reference_form form)
{
    const struct shared_check *check = &t->item->check;
    enum x86_register base = in_register(t->code, value_of(t, t->in->r3), RDX);
    if (check->cell == NO_CELL || check->is_first)
        check_reference(t, base, form);
    else if (t->now.cell_in_rcx != check->cell)
        x86_move(t->code, RCX, x86_absolute(&t->jit->core.group_offsets[check->cell]));
    if (t->cpu->common.checker)
        check_shadow(t, base, 1U << form.size_log);
    t->next_cell_in_rcx = check->cell;
    return x86_indexed(base, RCX, 0, 0);
}

/* The same, in RCX alone. */
static struct x86_operand locate_in_rcx(struct ia64_translator *t, struct reference_form form)
{
    x86_op(t->code, X86_LEA | X86_64, RCX, locate(t, form));
    t->next_cell_in_rcx = NO_CELL;
    return x86_at(RCX, 0);
}

/* It destroys RDX. */
static void update_base(struct ia64_translator *t, struct value step)
{
    if (t->in->updated == IA64_SINK)
        return;
    struct x86_operand base = place_of(t, t->in->updated);
    if (step.is_constant)
        x86_op_constant(t->code, X86_ADD | X86_64, base, step.constant);
    else
        x86_op(t->code, (X86_ADD ^ X86_REVERSED) | X86_64, in_register(t->code, step, RDX), base);
}

static void load_integer(struct ia64_translator *t, struct x86_operand datum, unsigned size_log)
{
    const struct ia64_instruction *in = t->in;
    bool is_own_step = in->r2 == in->r1;
    enum x86_register value = is_own_step ? RAX : home_or_rax(t, in->r1);
    x86_op(t->code, x86_extending_load(size_log, false), value, datum);
    update_base(t, first_value(t));
    set_target(t, value);
}

/* A processor on another thread could not remove the entry. */
static bool makes_alat_entry(const struct ia64_translator *t)
{
    return t->in->memory.is_advanced && t->cpu->common.company != CPU_IN_PARALLEL;
}

static void load_datum(struct ia64_translator *t, struct reference_form form)
{
    const struct ia64_instruction *in = t->in;
    unsigned size = 1U << form.size_log;
    bool is_float = in->operation == OP_LDF || in->operation == OP_LDFP;
    if (!is_float && !in->memory.is_advanced) {
        load_integer(t, locate(t, form), form.size_log);
        return;
    }
    struct x86_operand datum = locate_in_rcx(t, form);
    if (is_float) {
        ia64_emit_float_load(t, in->f1, 0);
        if (in->operation == OP_LDFP)
            ia64_emit_float_load(t, in->f2, (int)size / 2);
        update_base(t, first_value(t));
    } else {
        load_integer(t, datum, form.size_log);
    }
    if (makes_alat_entry(t))
        ia64_emit_alat_entry(t, size);
}

static void load(struct ia64_translator *t, struct reference_form form)
{
    const struct ia64_instruction *in = t->in;
    uint32_t entry = 1U << alat_index(ia64_alat_target(in));
    if (in->memory.check == CHECK_NONE || !(t->now.alat & entry)) {
        load_datum(t, form);
    } else {
        struct x86 *side = &t->jit->core.regions;
        struct detour detour;
        x86_jump(t->code, ia64_emit_alat_check(t), side->position);
        update_base(t, first_value(t));
        ia64_begin_detour(t, &detour, side);
        load_datum(t, form);
        ia64_end_detour(t, &detour);
        x86_jump(side, ALWAYS, t->code->position);
        t->next_cell_in_rcx = t->now.cell_in_rcx = NO_CELL;
    }
    if (makes_alat_entry(t))
        t->now.alat |= entry;
}

static void store_value(struct x86 *code, struct x86_operand datum, unsigned size_log,
                        struct value value)
{
    static const unsigned sizes[] = {X86_BYTE, X86_66, X86_32, X86_64};
    static const unsigned opcodes[] = {X86_STOREB, X86_STOREW, X86_STORE, X86_STORE | X86_64};
    if (value.is_constant)
        x86_store_constant(code, sizes[size_log], datum, value.constant);
    else
        x86_op(code, opcodes[size_log], in_register(code, value, RAX), datum);
}

static void store(struct ia64_translator *t, struct reference_form form)
{
    const struct ia64_instruction *in = t->in;
    bool is_float = in->operation == OP_STF;
    struct x86_operand datum = is_float || t->now.alat ? locate_in_rcx(t, form) : locate(t, form);
    if (is_float)
        ia64_emit_float_store(t);
    else
        store_value(t->code, datum, form.size_log, value_of(t, in->r2));
    ia64_emit_alat_store(t, 1U << form.size_log);
    update_base(t, constant_value((int32_t)in->immediate));
}

/* Each is a loop around the host's own compare and exchange, which leaves the old value in RAX. */
static void semaphore(struct ia64_translator *t, struct reference_form form)
{
    const struct ia64_instruction *in = t->in;
    struct x86 *code = t->code;
    struct x86_operand datum = locate_in_rcx(t, form);
    uintptr_t retry = code->position, differs = 0;
    x86_op(code, x86_extending_load(form.size_log, false), RAX, datum);
    if (in->operation == OP_CMPXCHG) {
        x86_op(code, X86_CMP | X86_64, RAX, field(t, &t->cpu->ar[AR_CCV]));
        differs = x86_jump(code, IF_NOT_EQUAL, 0);
    }
    if (in->operation == OP_FETCHADD)
        x86_op(code, X86_LEA | X86_64, RDX, x86_at(RAX, (int64_t)in->immediate));
    else
        load_value(code, RDX, value_of(t, in->r2));
    if (t->cpu->common.company == CPU_IN_PARALLEL) {
        x86_compare_exchange(code, in->memory.size == 8 ? X86_64 : X86_32, datum, RDX);
        x86_jump(code, IF_NOT_EQUAL, retry);
    } else {
        store_value(code, datum, form.size_log, (struct value){.place = x86_direct(RDX)});
    }
    if (differs)
        x86_land(code, differs);
    set_target(t, RAX);
}

bool ia64_emit_memory(struct ia64_translator *t)
{
    const struct ia64_instruction *in = t->in;
    struct reference_form form = ia64_reference_form(in);
    if (in->operation == OP_LFETCH) {
        update_base(t, first_value(t));
        return true;
    }
    if (!form.exists)
        return false;
    /* Usually no spilled register is a NaT. The check of a group must not be skipped. */
    if (in->operation == OP_LD8_FILL || in->operation == OP_ST8_SPILL) {
        x86_op_constant(t->code, X86_CMP | X86_64, field(t, &t->cpu->ar[AR_UNAT]), 0);
        x86_jump(t->code, IF_NOT_EQUAL,
                 t->item->check.is_first ? ia64_way_out(t) : ia64_slow_path(t));
    }
    if (form.accesses == RIGHT_READ)
        load(t, form);
    else if (form.accesses == RIGHT_WRITE)
        store(t, form);
    else if (!t->now.alat && in->memory.size >= 4)
        semaphore(t, form);
    else
        return false;
    return true;
}
