/* Choosing a block's instructions, and the places in it that check the budget. */
#include "emu/jit/translator.h"
#include "pal/alpha/osf.h"

enum { ORDINARY_INSTRUCTIONS = 128, PLAIN_INSTRUCTIONS = 32 };

/* Places to go on from. There is at most one for the entry, and one for each branch. */
struct paths {
    unsigned starts[MAX_BLOCK_INSTRUCTIONS + 1];
    unsigned next, count;
};

struct scan {
    struct translator *t;
    const uint8_t *host; /* of code[0] */
    unsigned limit, taken;
    struct paths now, later;
};

bool is_osf_call(const struct translator *t, const struct guest_instruction *instruction,
                 uint32_t function, enum mmu_mode mode)
{
    return instruction->word == function &&
           (t->variant & (VARIANT_OSF | VARIANT_MODE)) == (VARIANT_OSF | mode);
}

bool falls_through(const struct translator *t, const struct guest_instruction *instruction)
{
    if (instruction->format == FORMAT_CALL || instruction->format == FORMAT_JUMP)
        return is_call(instruction);
    return instruction->format != FORMAT_ILLEGAL &&
           !is_osf_call(t, instruction, OSF_PAL_RTI, MODE_KERNEL) &&
           !is_osf_call(t, instruction, OSF_PAL_CALLSYS, OSF_USER_MODE);
}

static uint64_t target_index(const struct translator *t, unsigned index)
{
    return index + 1 + sign_extend(t->code[index].word, 21);
}

struct guest_instruction *local_target(struct translator *t, unsigned index)
{
    return is_local_branch(&t->code[index]) && !is_plain(t)
               ? instruction_at(t, target_index(t, index))
               : NULL;
}

static void decode(const struct scan *scan, unsigned index)
{
    struct guest_instruction *instruction = &scan->t->code[index];
    instruction->word =
        (uint32_t)load_le(scan->host + index * ALPHA_INSTRUCTION_BYTES, ALPHA_INSTRUCTION_BYTES);
    instruction->operation = alpha_decode(instruction->word);
    instruction->format = alpha_is_no_op(instruction->operation, instruction->word)
                              ? FORMAT_HINT
                              : alpha_instructions[instruction->operation].format;
    instruction->weight = scan->t->is_hot ? scan->t->page->profile->counts[index] : 1;
}

static bool may_take(const struct scan *scan, unsigned index)
{
    const struct translator *t = scan->t;
    const struct profile *profile = t->page->profile;
    if (index == t->entry)
        return true;
    if (scan->taken == MAX_BLOCK_INSTRUCTIONS || is_stop(t->jit, pc_of(t, index)))
        return false;
    /* Floating point is checked for at the entry, where unused code should make no demands. */
    if (t->is_hot)
        return t->code[index].weight || !is_floating(&t->code[index]);
    return !profile || !has_word(&profile->entries, pc_of(t, index));
}

/* Takes instructions from `index` on. Those that the profile never saw may be put off. */
static void follow(struct scan *scan, unsigned index, bool takes_unseen)
{
    struct translator *t = scan->t;
    for (; index < scan->limit && !t->code[index].is_reachable; index++) {
        struct guest_instruction *instruction = &t->code[index];
        decode(scan, index);
        if (!may_take(scan, index))
            return;
        if (!instruction->weight && !takes_unseen) {
            scan->later.starts[scan->later.count++] = index;
            return;
        }
        instruction->is_reachable = true;
        scan->taken++;
        t->first = (unsigned)min_u64(t->first, index);
        t->end = (unsigned)max_u64(t->end, index + 1);
        if (is_plain(t) && (is_local_branch(instruction) || is_call(instruction)))
            return;
        if (is_local_branch(instruction) && target_index(t, index) < scan->limit)
            scan->now.starts[scan->now.count++] = (unsigned)target_index(t, index);
        if (!falls_through(t, instruction))
            return;
    }
}

static void add_check(struct guest_instruction *instruction)
{
    instruction->is_label = instruction->checks_budget = true;
}

static void find_labels(struct translator *t)
{
    add_check(&t->code[t->entry]);
    for (unsigned i = t->first; i < t->end; i++) {
        if (!t->code[i].is_reachable)
            continue;
        struct guest_instruction *target = local_target(t, i), *next = instruction_at(t, i + 1);
        if (target)
            target->is_label = true;
        if (target && target <= &t->code[i]) {
            add_check(target);
            target->is_loop_head = true;
        }
        if (next && is_call(&t->code[i]))
            add_check(next);
    }
}

static unsigned unchecked_run(struct guest_instruction *instruction)
{
    if (instruction && instruction->longest_run == LONGEST_RUN)
        add_check(instruction);
    return instruction && !instruction->checks_budget ? instruction->longest_run : 0;
}

static void measure_runs(struct translator *t)
{
    for (unsigned i = t->end; i-- > t->first;) {
        struct guest_instruction *instruction = &t->code[i];
        if (instruction->is_reachable)
            instruction->longest_run =
                1 + (unsigned)max_u64(unchecked_run(local_target(t, i)),
                                      falls_through(t, instruction)
                                          ? unchecked_run(instruction_at(t, i + 1))
                                          : 0);
    }
}

void scan_block(struct translator *t, uint64_t pc, const uint8_t *host)
{
    struct scan scan;
    t->origin = t->is_hot ? align_down(pc, PAGE_BYTES) : pc;
    t->first = t->entry = (unsigned)((pc - t->origin) / ALPHA_INSTRUCTION_BYTES);
    scan.t = t;
    scan.host = host - (pc - t->origin);
    scan.limit = (unsigned)min_u64(t->is_hot     ? PAGE_INSTRUCTIONS
                                   : is_plain(t) ? PLAIN_INSTRUCTIONS
                                                 : ORDINARY_INSTRUCTIONS,
                                   PAGE_INSTRUCTIONS - word_number(t->origin));
    scan.taken = scan.now.next = scan.now.count = scan.later.next = scan.later.count = 0;
    for (unsigned i = 0; i < scan.limit; i++)
        t->code[i] = (struct guest_instruction){.group = NO_GROUP};
    follow(&scan, t->entry, false);
    while (scan.now.next < scan.now.count)
        follow(&scan, scan.now.starts[scan.now.next++], false);
    while (scan.later.next < scan.later.count) {
        follow(&scan, scan.later.starts[scan.later.next++], true);
        while (scan.now.next < scan.now.count)
            follow(&scan, scan.now.starts[scan.now.next++], true);
    }
    find_labels(t);
    measure_runs(t);
}
