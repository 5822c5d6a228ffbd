/* Choosing the memory references that share one check.
 *
 * Nearby references from one base register, such as a function's saves to its stack frame, form a
 * group. Its first member checks the whole range, for every kind of access in it. If that fails,
 * the fault may belong to a later member, so the block gives way to its plain translation. */
#include "emu/jit/x86/emit.h"

/* A group's stores may run this far into a frame whose WATCH_UNDO they do not test. The margin is
 * for rounding the group's start down to its largest size. */
enum { MAX_GROUP_BYTES = UNDO_OVERHANG - sizeof(uint64_t) };

/* Widens the group to take in a reference, if one check can cover both. An aligned base must make
 * every member aligned, so each displacement has to be a multiple of its size. */
static bool join(struct group *group, const struct reference *reference)
{
    uint64_t size = BIT(reference->size_log);
    int64_t low = reference->displacement, high = low + (int64_t)size - 1;
    if (!reference->is_translated || !is_aligned((uint64_t)low, size))
        return false;
    if (group->members > 0 && group->low < low)
        low = group->low;
    if (group->members > 0 && group->high > high)
        high = group->high;
    if (high - low >= MAX_GROUP_BYTES)
        return false;
    group->low = low;
    group->high = high;
    group->size_log = (unsigned)max_u64(group->size_log, reference->size_log);
    group->accesses |= 1U << reference->access;
    group->members++;
    return true;
}

/* Whether an earlier check can be trusted at this instruction and after it. It cannot at a label,
 * which may be reached without the check, nor across anything that runs other code. */
static bool continues_group(const struct guest_instruction *instruction)
{
    return instruction && !instruction->is_label && !instruction->is.is_system_call &&
           (instruction->is.flow == FLOW_NEXT || instruction->is.flow == FLOW_BRANCH);
}

static void add_later_members(struct translator *t, struct group *group, int cell)
{
    unsigned base = t->code[t->index].is.reference.base;
    bool has_branched = false;
    for (unsigned i = t->index; t->code[i].is.written != base;) {
        i = next_index(t, i);
        struct guest_instruction *later = instruction_at(t, i);
        if (!continues_group(later))
            return;
        const struct reference *reference = &later->is.reference;
        has_branched |= later->is.flow == FLOW_BRANCH;
        if (!reference->exists || reference->base != base || later->group != NO_GROUP)
            continue;
        /* Past a branch the reference may never be made. If a store there made the group demand a
         * writable page, a read-only one would fail the check every time. */
        if (has_branched && !(group->accesses & BIT(reference->access)))
            continue;
        if (join(group, reference)) {
            later->group = (int16_t)cell;
            t->cell_ends[cell] = i;
        }
    }
}

static int free_cell(const struct translator *t)
{
    for (int cell = 0; cell < GROUP_CELLS; cell++)
        if (t->cell_ends[cell] <= t->index)
            return cell;
    return NO_GROUP;
}

struct group form_group(struct translator *t, int *cell)
{
    const struct reference *reference = &t->code[t->index].is.reference;
    struct group group = {.base = register_place(t, reference->base)};
    *cell = free_cell(t);
    if (*cell != NO_GROUP && !is_plain(t) && join(&group, reference))
        add_later_members(t, &group, *cell);
    if (group.members > 1) {
        /* The check tests the alignment of base + low, which is then that of the base itself. */
        group.low = (int64_t)align_down((uint64_t)group.low, BIT(group.size_log));
        group.high = (int64_t)align_down((uint64_t)group.high, BIT(group.size_log));
        return group;
    }
    *cell = NO_GROUP;
    return (struct group){.base = group.base,
                          .low = reference->displacement,
                          .high = reference->displacement,
                          .size_log = reference->size_log,
                          .accesses = 1U << reference->access,
                          .members = 1};
}
