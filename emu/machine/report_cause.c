/* The everyday mistake behind an access violation, where the address and the stack show it. */
#include <ctype.h>
#include <inttypes.h>

#include "emu/machine/report_parts.h"
#include "mmu/protection.h"
#include "vms_services/core/activation.h"

/* Programs are linked above this, so what lies this near 0 was reached from a null pointer. */
#define NULL_REACH BIT(16)
/* How far below its stack pointer a function probes, and how far one frame may take that. */
#define PROBE_REACH BIT(16)
#define LARGEST_FRAME BIT(30)

enum { OVERRUN_REACH = 256, LEAST_TEXT = 5 };

struct evidence {
    struct machine *machine;
    struct vms_process *owner; /* of the address space; NULL without the executive */
    const struct mmu_fault *fault;
    const struct vms_mapping *mapping; /* at the fault's address; or NULL */
    enum page_presence presence;
    FILE *out;
};

/* Each prints its line and gives true, if that is the cause. */
typedef bool diagnosis(const struct evidence *evidence);

static bool is_writable(const struct evidence *evidence, uint64_t va)
{
    const struct vms_mapping *mapping = range_tree_find(&evidence->owner->space.mappings, va);
    return mapping &&
           protection_allows(mapping->attributes.protection, MMU_WRITE, evidence->fault->mode);
}

/* Whether there has never been a page there. */
static bool is_nowhere(const struct evidence *evidence)
{
    return evidence->presence == PAGE_NEVER_MAPPED;
}

static bool has_been_touched(const struct evidence *evidence, uint64_t va)
{
    return page_index_find(&evidence->owner->space.private_pages, va) != NULL;
}

/* Either the stack pointer has left the stack, or a function has probed ahead of it, a page at a
 * time. A wild pointer into a guard page has done neither. */
static bool is_below_stack(const struct evidence *evidence, uint64_t sp)
{
    uint64_t va = evidence->fault->va;
    const struct range_tree *mappings = &evidence->owner->space.mappings;
    const struct vms_mapping *above =
        range_tree_first(mappings, (struct range){page_at(va).end, UINT64_MAX});
    if (!above || is_writable(evidence, va))
        return false;
    if (!is_writable(evidence, sp))
        return va + PROBE_REACH >= sp && above->node.range.start + PROBE_REACH - sp < LARGEST_FRAME;
    if (va >= sp || !is_writable(evidence, page_at(va).end))
        return false;
    return sp - va <= PROBE_REACH ||
           (range_holds(above->node.range, sp) && has_been_touched(evidence, page_at(va).end));
}

static void print_stack_limit(const struct evidence *evidence, const char *stack)
{
    fprintf(evidence->out,
            "The cause is a stack overflow: the %s has reached its limit of %s, which "
            "--stack-limit sets.\n",
            stack, size_text(vms_stack_limit(evidence->owner)).text);
}

static bool stack_overflow(const struct evidence *evidence)
{
    const struct vms_process *owner = evidence->owner;
    const struct mmu_fault *fault = evidence->fault;
    const struct range p1 = owner->regions.defaults[VA$C_P1].node.range;
    uint64_t sp = owner->architecture->caller.stack_pointer(owner->cpu, fault->mode);
    if (fault->access == MMU_WRITE && is_nowhere(evidence) &&
        range_holds(owner->architecture->register_stacks, fault->va) &&
        is_writable(evidence, fault->va - sizeof(uint64_t))) {
        print_stack_limit(evidence, "register stack");
        return true;
    }
    if (fault->access == MMU_FETCH || fault->va < NULL_REACH || !is_below_stack(evidence, sp))
        return false;
    if (fault->mode == MODE_USER && !evidence->mapping && fault->va < vms_stack_floor(owner) &&
        (range_holds(p1, sp) || !is_writable(evidence, sp)) &&
        evidence->machine->process->thread->id == evidence->machine->process->id)
        print_stack_limit(evidence, "stack");
    else
        fprintf(evidence->out,
                "The cause is a stack overflow: this thread's stack ends above %016" PRIX64
                " and cannot grow.\n",
                fault->va);
    return true;
}

static bool null_pointer(const struct evidence *evidence)
{
    const struct mmu_fault *fault = evidence->fault;
    int64_t offset = (int64_t)fault->va;
    if (fault->va + PAGE_BYTES >= NULL_REACH + PAGE_BYTES || !is_nowhere(evidence) ||
        (fault->access == MMU_FETCH && offset != 0))
        return false;
    fputs("The cause is a null pointer: ", evidence->out);
    if (fault->access == MMU_FETCH)
        fputs("the program called one, or returned to one.\n", evidence->out);
    else if (offset == 0)
        fprintf(evidence->out, "the program tried to %s through it.\n",
                mmu_access_name(fault->access));
    else
        fprintf(evidence->out,
                "the program tried to %s a member or element at offset %" PRId64 ".\n",
                mmu_access_name(fault->access), offset);
    return true;
}

static bool write_to_constant(const struct evidence *evidence)
{
    struct image_place place;
    if (evidence->fault->access != MMU_WRITE || evidence->presence != PAGE_MAPPED ||
        !symbols_place(&evidence->machine->symbols, evidence->fault->va, &place))
        return false;
    /* The loader protects these once it has filled in the addresses that they hold. */
    if (place.is_writable && strcmp(place.section.text, ".data.rel.ro") != 0)
        return false;
    const char *unnamed = place.is_code ? "code" : "a string literal or the like";
    fprintf(evidence->out, "The cause is a write to %s: %s, in the read-only section %s.\n",
            place.is_code ? "code" : "a constant",
            place.variable.text[0] ? place.variable.text : unnamed, place.section.text);
    return true;
}

/* A processor drops a target's low bits, and an offset changes them, so the first byte is left out.
 */
static bool text_for_pointer(const struct evidence *evidence)
{
    char text[sizeof(uint64_t)] = "";
    size_t length = 0;
    uint64_t rest = evidence->fault->va >> CHAR_BIT;
    for (; isascii((uint8_t)rest) && isprint((uint8_t)rest); rest >>= CHAR_BIT)
        text[length++] = (char)rest;
    if (rest != 0 || length < LEAST_TEXT || !is_nowhere(evidence))
        return false;
    fprintf(evidence->out,
            "The cause may be a buffer overrun: where %s should be, there is the text \"%s\".\n",
            evidence->fault->access == MMU_FETCH ? "a return address or a function's" : "a pointer",
            text);
    return true;
}

static bool note_return_address(void *address, const struct vms_call_frame *frame)
{
    *(uint64_t *)address = frame->return_address;
    return false;
}

/* After a call the return address is the caller's; after a return it is still the target. */
static bool return_to_no_code(const struct evidence *evidence)
{
    struct cpu *cpu = evidence->machine->cpu;
    uint64_t address = 0;
    if (evidence->fault->access != MMU_FETCH || !is_nowhere(evidence))
        return false;
    evidence->owner->architecture->caller.backtrace(cpu, note_return_address, &address);
    if (address - evidence->fault->va >= cpu->type->instruction_bytes)
        return false;
    fputs("The cause is a return to where there is no code: an array on the stack may have been "
          "overrun.\n",
          evidence->out);
    return true;
}

static bool jump_to_no_code(const struct evidence *evidence)
{
    if (evidence->fault->access != MMU_FETCH || !is_nowhere(evidence))
        return false;
    fputs("The cause is a jump to where there is no code: a function pointer or a return address "
          "is wrong.\n",
          evidence->out);
    return true;
}

static bool running_off_the_end(const struct evidence *evidence)
{
    uint64_t va = evidence->fault->va, end = align_down(va, PAGE_BYTES);
    if (!is_nowhere(evidence) || va - end >= OVERRUN_REACH || !is_writable(evidence, end - 1) ||
        !has_been_touched(evidence, end - 1))
        return false;
    fprintf(evidence->out,
            "The cause may be running off the end of an array: memory ends at %016" PRIX64 ".\n",
            end);
    return true;
}

void report_plain_cause(struct machine *machine, FILE *out, const struct mmu_fault *fault,
                        enum page_presence presence)
{
    static diagnosis *const diagnoses[] = {null_pointer, write_to_constant, text_for_pointer,
                                           jump_to_no_code};
    const struct evidence evidence = {
        .machine = machine, .fault = fault, .presence = presence, .out = out};
    for (size_t i = 0; i < COUNT_OF(diagnoses) && !diagnoses[i](&evidence); i++)
        continue;
}

static enum page_presence presence_of(struct vms_process *owner, uint64_t va)
{
    if (range_tree_find(&owner->space.mappings, va))
        return PAGE_MAPPED;
    return story_of(&owner->story, va) ? PAGE_UNMAPPED : PAGE_NEVER_MAPPED;
}

void report_cause(struct machine *machine, FILE *out, const struct mmu_fault *fault)
{
    static diagnosis *const diagnoses[] = {null_pointer,       stack_overflow,    write_to_constant,
                                           text_for_pointer,   return_to_no_code, jump_to_no_code,
                                           running_off_the_end};
    struct vms_process *owner = machine->process->space_owner;
    const struct evidence evidence = {
        .machine = machine,
        .owner = owner,
        .fault = fault,
        .mapping = range_tree_find(&owner->space.mappings, fault->va),
        .presence = presence_of(owner, fault->va),
        .out = out,
    };
    for (size_t i = 0; i < COUNT_OF(diagnoses) && !diagnoses[i](&evidence); i++)
        continue;
}
