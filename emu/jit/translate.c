/* Translating a block: which instructions it has, its control flow, and the instruction count.
 *
 * A block is a stretch of one page, with its own forward and backward branches inside it. It goes
 * on past calls. BUDGET is charged before each branch, and checked wherever a run of instructions
 * could start afresh: at the entry, at loop heads and after calls. */
#include "emu/jit/translator.h"
#include "pal/alpha/osf.h"

enum { PAL_READ_UNIQUE = 0x9e, PAL_WRITE_UNIQUE = 0x9f, PAL_IMB = 0x86, PLAIN_INSTRUCTIONS = 32 };

struct forward_jump {
    uintptr_t site;
    unsigned target;
};

struct flow {
    struct forward_jump jumps[MAX_BLOCK_INSTRUCTIONS];
    unsigned count;
};

static bool is_call(const struct guest_instruction *instruction)
{
    return (instruction->operation == ALPHA_BSR || instruction->operation == ALPHA_JSR) &&
           alpha_ra(instruction->word) != REG_ZERO;
}

static bool is_osf_call(const struct translator *t, const struct guest_instruction *instruction,
                        uint32_t function, enum mmu_mode mode)
{
    return instruction->word == function &&
           (t->variant & (VARIANT_OSF | VARIANT_MODE)) == (VARIANT_OSF | mode);
}

static bool falls_through(const struct translator *t, const struct guest_instruction *instruction)
{
    if (instruction->format == FORMAT_CALL || instruction->format == FORMAT_JUMP)
        return is_call(instruction);
    return instruction->format != FORMAT_ILLEGAL &&
           !is_osf_call(t, instruction, OSF_PAL_RTI, MODE_KERNEL) &&
           !is_osf_call(t, instruction, OSF_PAL_CALLSYS, OSF_USER_MODE);
}

static bool is_local_branch(const struct guest_instruction *instruction)
{
    return instruction->format == FORMAT_BRANCH || instruction->format == FORMAT_FLOAT_BRANCH ||
           (instruction->format == FORMAT_CALL && !is_call(instruction));
}

static uint64_t target_index(unsigned index, uint32_t word)
{
    return index + 1 + sign_extend(word, 21);
}

/* Follows the code from instruction `first`. It returns a label further back that has yet to be
 * followed, as in a loop that is entered in the middle, or else 0. */
static unsigned follow(struct translator *t, const uint8_t *host, unsigned first, unsigned limit)
{
    unsigned missed = 0, farthest = first;
    bool is_entered = false;
    for (unsigned i = first; i < limit && (is_entered || i <= farthest || i < t->count); i++) {
        struct guest_instruction *instruction = &t->code[i];
        if (!is_entered && !instruction->is_label && i != 0)
            continue;
        t->count = (unsigned)max_u64(t->count, i + 1);
        if (!instruction->is_reachable) {
            instruction->is_reachable = true;
            instruction->word =
                (uint32_t)load_le(host + i * ALPHA_INSTRUCTION_BYTES, ALPHA_INSTRUCTION_BYTES);
            instruction->operation = alpha_decode(instruction->word);
            instruction->format = alpha_is_no_op(instruction->operation, instruction->word)
                                      ? FORMAT_HINT
                                      : alpha_instructions[instruction->operation].format;
        }
        is_entered = falls_through(t, instruction);
        uint64_t target = target_index(i, instruction->word);
        if (is_plain(t) && (is_local_branch(instruction) || is_call(instruction)))
            break;
        if (is_local_branch(instruction) && target < limit) {
            t->code[target].is_label = true;
            t->code[target].is_loop_head |= target <= i;
            farthest = (unsigned)max_u64(farthest, target);
            if (target < i && !t->code[target].is_reachable && (!missed || target < missed))
                missed = (unsigned)target;
        }
    }
    return missed;
}

static void scan(struct translator *t, const uint8_t *host, unsigned limit)
{
    for (size_t i = 0; i < t->jit->stop_count; i++)
        limit = (unsigned)min_u64(limit, (t->jit->stops[i] - t->pc) / ALPHA_INSTRUCTION_BYTES);
    for (unsigned i = 0; i < limit; i++)
        t->code[i] = (struct guest_instruction){.group = NO_GROUP};
    for (unsigned first = 0; (first = follow(t, host, first, limit));)
        continue;
}

/* It keeps the flags. */
static void charge(struct translator *t, unsigned more)
{
    if (t->uncharged + more != 0)
        x86_op(t->hot, X86_LEA | X86_64, BUDGET, x86_at(BUDGET, -(int64_t)(t->uncharged + more)));
    t->uncharged = 0;
}

static void leave_at(struct translator *t, enum x86_condition condition, uint64_t pc,
                     bool holds_floats)
{
    x86_jump(t->hot, condition, t->cold->position);
    if (holds_floats)
        save_floats(t, t->cold);
    x86_load_constant(t->cold, RAX, pc);
    x86_jump(t->cold, ALWAYS, t->jit->thunks.leave_at);
}

static void check_budget(struct translator *t, unsigned index, bool holds_floats)
{
    x86_op_constant(t->hot, X86_CMP | X86_64, x86_direct(BUDGET), (int32_t)(t->count - index));
    leave_at(t, IF_LESS, t->block->pc + index * ALPHA_INSTRUCTION_BYTES, holds_floats);
}

static void check_page(struct translator *t, uint64_t pc)
{
    x86_move(t->hot, RAX, x86_absolute(&t->jit->epoch));
    x86_op(t->hot, X86_CMP | X86_64, RAX, x86_absolute(&t->block->page->epoch));
    x86_jump(t->hot, IF_NOT_EQUAL, t->cold->position);
    x86_op(t->cold, X86_LEA | X86_64, RAX, x86_absolute(t->block->page));
    x86_jump(t->cold, AS_CALL, t->jit->thunks.check_page);
    x86_jump(t->cold, IF_EQUAL, t->hot->position);
    x86_load_constant(t->cold, RAX, pc);
    x86_jump(t->cold, ALWAYS, t->jit->thunks.leave_at);
}

/* Its stub starts at the cold position. For an indirect jump RAX already holds the target. */
static struct link *add_link(struct translator *t, struct x86 *from, enum x86_condition condition,
                             const uint64_t *target)
{
    struct link *link = cache_allocate(t->jit, sizeof *link);
    uintptr_t site = x86_jump(from, condition, 0);
    *link = (struct link){
        .expected = UNLINKED, .site = site, .stub = t->cold->position, .page = t->block->page};
    x86_patch(from, site, link->stub);
    if (target)
        x86_load_constant(t->cold, RAX, *target);
    x86_op(t->cold, X86_LEA | X86_64, RCX, x86_absolute(link));
    x86_jump(t->cold, ALWAYS, t->jit->thunks.leave_linkable);
    return link;
}

uintptr_t plain_path(struct translator *t)
{
    uintptr_t start = t->cold->position;
    x86_op(t->cold, X86_LEA | X86_64, BUDGET, x86_at(BUDGET, -(int64_t)t->uncharged));
    add_link(t, t->cold, ALWAYS, &t->pc)->is_to_plain = true;
    return start;
}

uintptr_t exit_path(struct translator *t)
{
    uintptr_t start = t->cold->position;
    save_floats(t, t->cold);
    x86_op(t->cold, X86_LEA | X86_64, BUDGET, x86_at(BUDGET, -(int64_t)t->uncharged - 1));
    add_link(t, t->cold, ALWAYS, &(uint64_t){t->pc + ALPHA_INSTRUCTION_BYTES});
    return start;
}

static void call_step(struct translator *t, struct x86 *code)
{
    save_floats(t, code);
    x86_load_constant(code, RAX, t->pc);
    x86_load_constant(code, RCX, t->uncharged);
    x86_jump(code, AS_CALL, t->jit->thunks.step);
    reload_floats(t, code);
}

uintptr_t slow_path(struct translator *t)
{
    if (!t->slow_path) {
        t->slow_path = t->cold->position;
        call_step(t, t->cold);
        t->rejoin = x86_jump(t->cold, ALWAYS, 0);
    }
    return t->slow_path;
}

static void branch_out(struct translator *t, enum x86_condition condition, uint64_t target)
{
    if (!t->save_floats) {
        add_link(t, t->hot, condition, &target);
        return;
    }
    x86_jump(t->hot, condition, t->cold->position);
    save_floats(t, t->cold);
    add_link(t, t->cold, ALWAYS, &target);
}

static void branch(struct translator *t, struct flow *flow, enum x86_condition condition)
{
    uint32_t word = t->code[t->index].word;
    uint64_t index = target_index(t->index, word),
             target = t->pc + ALPHA_INSTRUCTION_BYTES + alpha_branch_offset(word);
    if (is_plain(t) || index >= t->count || !t->code[index].is_label ||
        (index <= t->index && !t->code[index].is_loop_head))
        branch_out(t, condition, target);
    else if (index <= t->index)
        x86_jump(t->hot, condition, t->code[index].position);
    else
        flow->jumps[flow->count++] =
            (struct forward_jump){x86_jump(t->hot, condition, 0), (unsigned)index};
}

/* Leaves the return address in RCX too. */
static void set_return_address(struct translator *t, uint32_t word)
{
    if (alpha_ra(word) == REG_ZERO)
        return;
    x86_load_constant(t->hot, RCX, t->pc + ALPHA_INSTRUCTION_BYTES);
    set_register(t, alpha_ra(word), RCX);
}

/* Each indirect jump is linked to its first target, and finds any other in the jump cache. */
static void indirect_jump(struct translator *t, enum x86_condition how)
{
    const struct link *link = (const struct link *)(const void *)t->jit->arena_next;
    x86_op(t->hot, X86_CMP | X86_64, RAX, x86_absolute(&link->expected));
    uintptr_t other_target = x86_jump(t->hot, IF_NOT_EQUAL, 0);
    add_link(t, t->hot, how, NULL);
    x86_land(t->cold, other_target);
    x86_op_constant(t->cold, X86_CMP | X86_64, x86_absolute(&link->expected), UNLINKED);
    x86_jump(t->cold, IF_EQUAL, link->stub);
    emit_lookup(t->jit, t->cold, t->variant, how);
    if (how == AS_CALL)
        x86_jump(t->cold, ALWAYS, t->hot->position);
}

/* A block entered here would check the same. Only the kernel's own steps can remap a page while
 * the return stack stands. */
static void after_call(struct translator *t)
{
    t->pc += ALPHA_INSTRUCTION_BYTES;
    t->ordinary_singles = 0;
    if (is_kseg_variant(t->variant) && !is_fixed_code(t->variant, t->block->pc))
        check_page(t, t->pc);
    if (t->index + 1 < t->count) {
        check_budget(t, t->index + 1, false);
        emit_float_entry(t);
    }
}

static void translate_jump(struct translator *t, struct flow *flow,
                           const struct guest_instruction *instruction)
{
    uint32_t word = instruction->word;
    uint64_t target = t->pc + ALPHA_INSTRUCTION_BYTES + alpha_branch_offset(word);
    if (instruction->format == FORMAT_JUMP)
        load_value(t->hot, RAX, register_value(alpha_rb(word)));
    set_return_address(t, word);
    charge(t, 1);
    if (!is_local_branch(instruction))
        save_floats(t, t->hot);
    if (is_call(instruction)) {
        x86_push(t->hot, RCX);
        if (instruction->format == FORMAT_JUMP)
            indirect_jump(t, AS_CALL);
        else
            add_link(t, t->hot, AS_CALL, &target);
        after_call(t);
    } else if (instruction->format == FORMAT_CALL) {
        branch(t, flow, ALWAYS);
    } else if (instruction->operation == ALPHA_RET) {
        x86_op(t->hot, X86_CMP | X86_64, RAX, x86_at(RSP, 8));
        x86_jump(t->hot, IF_NOT_EQUAL, t->cold->position);
        emit_lookup(t->jit, t->cold, t->variant, ALWAYS);
        x86_return(t->hot, 8);
    } else {
        indirect_jump(t, ALWAYS);
    }
}

static void go_to_thunk(struct translator *t, uintptr_t thunk)
{
    charge(t, 0);
    save_floats(t, t->hot);
    x86_load_constant(t->hot, RAX, t->pc);
    x86_op(t->hot, X86_STORE | X86_64, RAX, CPU_FIELD(pc));
    x86_jump(t->hot, ALWAYS, thunk);
}

/* The PAL calls that are frequent and simple. */
static bool translate_pal(struct translator *t, const struct guest_instruction *instruction)
{
    enum x86_register v0 = host_register_of(REG_V0), a0 = host_register_of(REG_A0);
    if (instruction->word == PAL_READ_UNIQUE) {
        x86_move(t->hot, v0, CPU_FIELD(unique));
    } else if (instruction->word == PAL_WRITE_UNIQUE) {
        x86_op(t->hot, X86_STORE | X86_64, a0, CPU_FIELD(unique));
    } else if (is_osf_call(t, instruction, OSF_PAL_RDPS, MODE_KERNEL)) {
        x86_op(t->hot, X86_LOAD, v0, CPU_FIELD(ipl));
    } else if (is_osf_call(t, instruction, OSF_PAL_SWPIPL, MODE_KERNEL)) {
        x86_op_constant(t->hot, X86_CMP, CPU_FIELD(interrupt_requests), 0);
        x86_jump(t->hot, IF_NOT_EQUAL, slow_path(t));
        x86_op(t->hot, X86_LOAD, v0, CPU_FIELD(ipl));
        x86_op(t->hot, X86_LOAD, RAX, x86_direct(a0));
        x86_op_constant(t->hot, X86_AND, x86_direct(RAX), OSF_MAX_IPL);
        x86_op(t->hot, X86_STORE, RAX, CPU_FIELD(ipl));
    } else if (!falls_through(t, instruction)) {
        go_to_thunk(t, instruction->word == OSF_PAL_RTI ? t->jit->thunks.return_to_user
                                                        : t->jit->thunks.system_call);
    } else {
        return instruction->word == PAL_IMB;
    }
    return true;
}

static void translate_instruction(struct translator *t, struct flow *flow,
                                  const struct guest_instruction *instruction)
{
    bool is_done = true;
    t->hot->named = 0;
    switch (instruction->format) {
    case FORMAT_HINT: t->after = t->before; break;
    case FORMAT_BRANCH:
    case FORMAT_FLOAT_BRANCH: {
        if (instruction->format == FORMAT_FLOAT_BRANCH)
            guard_float(t, 0);
        if (t->slow_path) /* it comes back only if the handler is the next instruction */
            x86_patch(t->cold, t->rejoin, exit_path(t));
        /* The count comes first, since a test and its jump fuse only if they are adjacent. */
        charge(t, 1);
        branch(t, flow,
               (instruction->format == FORMAT_BRANCH ? emit_test : emit_float_test)(
                   t, instruction->operation, alpha_ra(instruction->word)));
        t->after.group_in_rcx = t->before.group_in_rcx;
        return;
    }
    case FORMAT_CALL:
    case FORMAT_JUMP: translate_jump(t, flow, instruction); return;
    case FORMAT_PAL: is_done = translate_pal(t, instruction); break;
    case FORMAT_MEMORY: is_done = translate_memory(t, instruction); break;
    default:
        is_done = (instruction->format >= FORMAT_FLOAT ? translate_float
                                                       : translate_integer)(t, instruction);
        break;
    }
    if (!is_done) {
        call_step(t, t->hot);
        t->ordinary_singles = 0;
    }
    if (instruction->format ==
        FORMAT_ILLEGAL) /* reached only if its handler is the next instruction */
        x86_jump(t->hot, ALWAYS, exit_path(t));
    if (t->slow_path && t->has_added_single)
        x86_patch(t->cold, t->rejoin, exit_path(t));
    else if (t->slow_path)
        x86_land(t->hot, t->rejoin);
    else if (instruction->format != FORMAT_MEMORY && instruction->format != FORMAT_FPCR &&
             !(t->hot->named & BIT(RCX)))
        t->after.group_in_rcx = t->before.group_in_rcx;
    t->uncharged++;
}

static void begin_instruction(struct translator *t, const struct flow *flow)
{
    static const struct leftovers nothing = {NO_GROUP, REG_ZERO, ALWAYS};
    struct guest_instruction *instruction = &t->code[t->index];
    t->pc = t->block->pc + t->index * ALPHA_INSTRUCTION_BYTES;
    t->before = instruction->is_label || t->index == 0 ? nothing : t->after;
    t->after = nothing;
    t->slow_path = 0;
    t->has_added_single = false;
    if (instruction->is_label) {
        t->ordinary_singles = 0;
        charge(t, 0);

        for (unsigned i = 0; i < flow->count; i++)
            if (flow->jumps[i].target == t->index)
                x86_land(t->hot, flow->jumps[i].site);
    }
    instruction->position = t->hot->position;
    if (instruction->is_loop_head)
        check_budget(t, t->index, true);
}

struct block *translate(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host)
{
    struct translator t;
    struct flow flow;
    uintptr_t marks[MAX_BLOCK_INSTRUCTIONS + 1], cold_start = jit->cold.position;
    memset(&t, 0, offsetof(struct translator, code));
    flow.count = 0;
    t.jit = jit;
    t.hot = &jit->hot;
    t.cold = &jit->cold;
    t.variant = variant;
    t.pc = pc;
    scan(&t, host,
         (unsigned)min_u64(is_plain(&t) ? PLAIN_INSTRUCTIONS : MAX_BLOCK_INSTRUCTIONS,
                           (PAGE_BYTES - pc % PAGE_BYTES) / ALPHA_INSTRUCTION_BYTES));
    t.block = cache_add(jit, pc, variant, host, t.count);
    plan_floats(&t);

    x86_align(t.hot, 16);
    t.block->checked_entry = t.hot->position;
    if (!is_fixed_code(variant, pc))
        check_page(&t, pc);
    t.block->entry = t.hot->position;
    if (!t.code[0].is_loop_head)
        check_budget(&t, 0, false);
    emit_float_entry(&t);
    for (t.index = 0; t.index < t.count; t.index++) {
        marks[t.index] = t.hot->position;
        if (!t.code[t.index].is_reachable)
            continue;
        begin_instruction(&t, &flow);
        translate_instruction(&t, &flow, &t.code[t.index]);
        if (!falls_through(&t, &t.code[t.index]))
            t.uncharged = 0;
    }
    if (t.code[t.count - 1].is_reachable && falls_through(&t, &t.code[t.count - 1])) {
        charge(&t, 0);
        if (!is_call(&t.code[t.count - 1]))
            save_floats(&t, t.hot);
        add_link(&t, t.hot, ALWAYS, &(uint64_t){pc + t.count * ALPHA_INSTRUCTION_BYTES});
    }
    marks[t.count] = t.hot->position;
    jit->counters.blocks++;
    jit->counters.instructions += t.count;
    dump_block(jit, t.block, host, t.count, marks, cold_start);
    return t.block;
}
