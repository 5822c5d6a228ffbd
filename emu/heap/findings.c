/* Ending a process for a mistake, and telling of the block that it concerns. */
#include <inttypes.h>
#include <stdarg.h>
#include <strings.h>

#include "emu/heap/state.h"
#include "emu/machine/call_stack.h"
#include "vms_services/linux/signals.h"

/* Each has a name in the style of a condition, and the one that AddressSanitizer gives it. */
static const struct {
    const char *condition, *kind;
} mistakes[] = {
    [OVERRUN] = {"OVERRUN", "heap-buffer-overflow"},
    [USE_AFTER_FREE] = {"USEFREED", "heap-use-after-free"},
    [DOUBLE_FREE] = {"DOUBLEFREE", "double-free"},
    [BAD_FREE] = {"BADFREE", "bad-free"},
    [MISMATCH] = {"MISMATCH", "alloc-dealloc-mismatch"},
    [SIZE_MISMATCH] = {"MISMATCH", "new-delete-type-mismatch"},
};

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static void end_process(struct checked_space *space, struct vms_process *process,
                        enum mistake mistake, enum moment moment, uint64_t va, const char *detail)
{
    struct vms_ending ending = {
        .kind = VMS_KILLED,
        .exit_status = linux_exit_status(LINUX_SIGABRT),
        .status = SS$_ABORT,
        .cause = {.source = moment == AFTER_CALL ? FROM_TRAP : FROM_FAULT, .signal = LINUX_SIGABRT},
    };
    if (process->ending.kind != VMS_RUNNING)
        return;
    snprintf(ending.message.text, sizeof ending.message.text, "%%HEAP-F-%s, %s: %.200s",
             mistakes[mistake].condition, mistakes[mistake].kind, detail);
    space->finding = (struct finding){.process_id = process->id, .va = va};
    space->check->errors++;
    vms_end(process, &ending);
}

void refuse_call(struct checked_space *space, enum mistake mistake, enum moment moment, uint64_t va,
                 const char *format, ...)
{
    struct vms_text detail;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(detail.text, sizeof detail.text, format, arguments);
    va_end(arguments);
    end_process(space, space->check->machine->process, mistake, moment, va, detail.text);
}

static bool is_freed(struct heap *heap, uint64_t va)
{
    struct block block;
    return heap->shadow[shadow_index(va)] == SHADOW_FREED ||
           (heap_block_at(heap, va, &block) && block.slot->state == BLOCK_QUARANTINED &&
            va - block.start < block.size);
}

void refuse_reference(struct checked_space *space, struct vms_process *process,
                      const struct bad_reference *reference)
{
    uint64_t va = reference->va + heap_open_bytes(&space->heap, reference->va, reference->size);
    struct vms_text detail;
    snprintf(detail.text, sizeof detail.text, "%s of %" PRIu64 " byte%s at %016" PRIX64 "%s%s",
             mmu_access_name(reference->access), reference->size, plural(reference->size),
             reference->va, reference->routine ? " by " : "",
             reference->routine ? reference->routine : "");
    end_process(space, process, is_freed(&space->heap, va) ? USE_AFTER_FREE : OVERRUN,
                reference->moment, va, detail.text);
}

static bool may_free(const struct call *call, const struct block *block)
{
    return block->slot->family == call->routine->family ||
           (block->slot->family == BY_FREE && call->routine->group == CPLUSPLUS_ALLOCATOR &&
            call->space->new_has_used_malloc);
}

static const char *routine_of(const struct heap_check *check, uint32_t event)
{
    if (event == NO_EVENT)
        return "another routine";
    return known_routines[event_numbered(&check->events, event)->routine].title;
}

bool find_block_to_free(const struct call *call, uint64_t va, struct block *block)
{
    struct checked_space *space = call->space;
    const char *title = call->routine->title;
    bool has_block = heap_block_at(&space->heap, va, block);
    if (has_block && block->start == va && block->slot->state == BLOCK_LIVE) {
        if (may_free(call, block))
            return true;
        refuse_call(space, MISMATCH, BEFORE_INSTRUCTION, va,
                    "%s of %016" PRIX64 ", which came from %s", title, va,
                    routine_of(space->check, block->slot->made));
    } else if (has_block ? block->start == va : va < SHADOWED_BYTES && is_freed(&space->heap, va)) {
        refuse_call(space, DOUBLE_FREE, BEFORE_INSTRUCTION, va,
                    "%s of %016" PRIX64 ", which is already free", title, va);
    } else {
        refuse_call(space, BAD_FREE, BEFORE_INSTRUCTION, va,
                    "%s of %016" PRIX64 ", which is not the start of a block", title, va);
    }
    return false;
}

/* Whether the code is one more way into the routine, such as a native image's bridge. */
static bool is_part_of(struct heap_check *check, const char *title, uint64_t pc)
{
    uint64_t offset;
    const char *function = symbols_function(&check->machine->symbols, pc, &offset);
    return function &&
           (strcasecmp(function, title) == 0 || strcmp(function, "__vms_call_uncounted") == 0);
}

void print_event(struct heap_check *check, FILE *out, uint32_t number)
{
    const struct event *event = event_numbered(&check->events, number);
    if (number == NO_EVENT) {
        fputs("a call that there was no room to record.\n", out);
        return;
    }
    const char *title = known_routines[event->routine].title;
    unsigned first = 0;
    while (first + 1 < event->depth && is_part_of(check, title, event->pcs[first]))
        first++;
    fputs(title, out);
    if (vms_has_had_several_threads(check->machine->process->system))
        fprintf(out, ", in thread %" PRIu32, event->thread);
    fputs(":\n", out);
    call_stack_print(check->machine, out, event->pcs + first, event->depth - first);
}

static void print_position(FILE *out, const struct block *block, uint64_t va)
{
    const char *where = "inside";
    uint64_t distance = va - block->start;
    if (va < block->start) {
        where = "before";
        distance = block->start - va;
    } else if (distance >= block->size) {
        where = "after";
        distance -= block->size;
    }
    fprintf(out,
            "%016" PRIX64 " is %" PRIu64 " byte%s %s a %sblock of %" PRIu64 " byte%s at %016" PRIX64
            ".\n",
            va, distance, plural(distance), where, block->slot->state == BLOCK_LIVE ? "" : "freed ",
            block->size, plural(block->size), block->start);
}

static void describe_other(struct heap_check *check, FILE *out, uint64_t va)
{
    struct image_place place;
    struct heap *heap = &check->current->heap;
    fprintf(out, "%016" PRIX64 " is ", va);
    if (heap_slab_at(heap, va) && is_freed(heap, va))
        fputs("in a block that was freed too long ago to be remembered; try a larger --quarantine",
              out);
    else if (heap_slab_at(heap, va))
        fputs("in the heap, but near no block", out);
    else if (va >= P1_START && va < P2_START)
        fputs("in P1, with the stack, and not in the heap", out);
    else if (symbols_place(&check->machine->symbols, va, &place) && place.variable.text[0])
        fprintf(out, "in the variable %s, and not in the heap", place.variable.text);
    else
        fputs("not in the heap", out);
    fputs(".\n", out);
}

void heap_check_describe(struct heap_check *check, FILE *out, uint64_t va)
{
    struct block block;
    if (!check->current)
        return;
    struct heap *heap = &check->current->heap;
    if (!heap_block_near(heap, va, &block) || block.slot->family == BY_CHECKER) {
        describe_other(check, out, va);
        return;
    }
    print_position(out, &block, va);
    const struct deed *freeing = heap_freeing_of(heap, &block, va);
    if (freeing) {
        fputs(block.slot->state == BLOCK_LIVE ? "That part was freed by " : "It was freed by ",
              out);
        print_event(check, out, freeing->event);
    }
    fputs("It was allocated by ", out);
    print_event(check, out, block.slot->made);
}

static bool has_finding(const struct heap_check *check)
{
    return check->current && check->current->finding.process_id == check->machine->process->id &&
           check->machine->process->ending.kind == VMS_KILLED;
}

uint64_t heap_check_last_address(const struct heap_check *check)
{
    return has_finding(check) ? check->current->finding.va : 0;
}

void heap_check_report(struct heap_check *check, FILE *out)
{
    if (has_finding(check))
        heap_check_describe(check, out, check->current->finding.va);
}

const char *heap_check_freed_by(struct heap_check *check, uint64_t va, uint64_t *instruction_count)
{
    struct block block;
    if (!check->current || !heap_block_near(&check->current->heap, va, &block))
        return NULL;
    const struct deed *freeing = heap_freeing_of(&check->current->heap, &block, va);
    if (!freeing)
        return NULL;
    *instruction_count = freeing->instruction_count;
    return routine_of(check, freeing->event);
}
