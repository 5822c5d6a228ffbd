/* The checker's life and that of each address space, and its answers to the processor and the
 * executive. */
#include "emu/heap/state.h"
#include "host/allocate.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/linux/signals.h"

static struct heap_check *check_of(struct checker *checker)
{
    return CONTAINER_OF(checker, struct heap_check, checker);
}

static bool intercept(struct checker *checker)
{
    struct heap_check *check = check_of(checker);
    struct call call = {.space = check->current, .cpu = check->machine->cpu};
    if (!call.space)
        return false;
    if (call.space->zone_call_count > 0 && zones_note_return(call.space))
        return true;
    call.routine = hooks_routine_at(&call.space->hooks, cpu_pc(call.cpu));
    return call.routine && call.routine->handle(&call);
}

static unsigned forbidden_in_shadow(const struct heap *heap, uint64_t va, unsigned size)
{
    uint64_t forbidden = 0, first = align_down(va, SHADOW_GRAIN);
    for (unsigned at = 0; first + at < va + size; at += SHADOW_GRAIN) {
        int8_t open = heap->shadow[shadow_index(first + at)];
        if (open != SHADOW_OPEN)
            forbidden |= (uint64_t)(uint8_t)(UINT8_MAX << (open < 0 ? 0 : open)) << at;
    }
    return (unsigned)(forbidden >> (va - first) & low_mask(size));
}

static unsigned forbidden_bytes(struct checker *checker, uint64_t va, unsigned size)
{
    struct heap_check *check = check_of(checker);
    struct checked_space *space = check->current;
    if (!space || va >= SHADOWED_BYTES)
        return 0;
    unsigned forbidden = forbidden_in_shadow(&space->heap, va, size);
    if (!forbidden && heap_is_closed(&space->heap, va))
        return (unsigned)low_mask(size);
    if (!forbidden)
        return 0;
    const struct scanning_routine *routine =
        hooks_scanning_at(&space->hooks, cpu_pc(check->machine->cpu));
    if (routine && routine->reads_bytes_ahead && size == 1)
        return forbidden_in_shadow(&space->heap, align_down(va, SHADOW_GRAIN), 1);
    return routine && routine->is_checked_at_entry ? 0 : forbidden;
}

static void refuse(struct checker *checker, uint64_t va, unsigned size, enum mmu_access access)
{
    struct heap_check *check = check_of(checker);
    refuse_reference(check->current, check->machine->process,
                     &(struct bad_reference){.va = va, .size = size, .access = access});
}

static uint64_t *scanning_site(const struct heap_check *check, uint64_t pc)
{
    return &check->current->scanning_sites[pc / LEAST_INSTRUCTION_BYTES % SCANNING_SITES];
}

static bool is_in_scan(struct checker *checker)
{
    const struct heap_check *check = check_of(checker);
    uint64_t pc = cpu_pc(check->machine->cpu);
    return *scanning_site(check, pc) == pc || hooks_scanning_at(&check->current->hooks, pc);
}

static void note_scan(struct checker *checker)
{
    const struct heap_check *check = check_of(checker);
    uint64_t pc = cpu_pc(check->machine->cpu);
    *scanning_site(check, pc) = pc;
}

static bool peek(struct checker *checker, uint64_t va, void *data, size_t length)
{
    return guest_peek(check_of(checker)->machine->process, va, data, length);
}

static void make_current(struct heap_check *check, struct checked_space *space)
{
    check->current = space;
    check->machine->cpu->shadow = space ? space->heap.shadow : check->open_shadow;
}

static void destroy_space(struct checked_space *space)
{
    LIST_REMOVE(space, link);
    zones_destroy(space);
    heap_destroy(&space->heap);
    free(space);
}

static void run_down(struct vms_run_down_hook *hook, struct vms_process *process)
{
    struct checked_space *space = CONTAINER_OF(hook, struct checked_space, run_down);
    (void)process;
    if (space->check->current == space)
        make_current(space->check, NULL);
    destroy_space(space);
}

/* NULL if it has none. */
static struct checked_space *space_of(const struct vms_process *process)
{
    struct vms_run_down_hook *hook;
    LIST_FOREACH (hook, &process->space_owner->run_down_hooks, link)
        if (hook->run == run_down)
            return CONTAINER_OF(hook, struct checked_space, run_down);
    return NULL;
}

/* NULL if the host has no room. */
static struct checked_space *add_space(struct heap_check *check, struct vms_process *owner)
{
    struct checked_space *space = must_allocate(sizeof *space);
    if (!heap_init(&space->heap, owner, &check->limits)) {
        free(space);
        return NULL;
    }
    space->check = check;
    space->run_down = (struct vms_run_down_hook){.run = run_down, .runs_at_exec = true};
    vms_add_run_down_hook(owner, &space->run_down);
    LIST_INSERT_HEAD(&check->spaces, space, link);
    return space;
}

static bool copy_for_fork(void *context, struct vms_process *child, struct vms_process *parent)
{
    const struct checked_space *original = space_of(parent);
    if (!original)
        return true;
    struct checked_space *copy = add_space(context, child);
    if (!copy)
        return false;
    copy->hooks = original->hooks;
    copy->new_has_used_malloc = original->new_has_used_malloc;
    zones_copy(copy, original);
    return heap_copy(&copy->heap, &original->heap);
}

static bool admits(void *context, struct vms_process *process, uint64_t va, uint64_t length,
                   enum mmu_access access)
{
    struct checked_space *space = space_of(process);
    (void)context;
    if (!space || heap_open_bytes(&space->heap, va, length) == length)
        return true;
    refuse_reference(space, process,
                     &(struct bad_reference){.va = va,
                                             .size = length,
                                             .access = access,
                                             .routine = process->story.current.name,
                                             .moment = AFTER_CALL});
    return false;
}

static void warn(const struct vms_process *process, const char *text)
{
    if (!journal_replays(process->system->store.journal))
        fprintf(stderr, "faultline: --check-heap: %s: %s\n", vms_process_title(process).text, text);
}

/* The first program is refused if it cannot be checked; one that it runs is only passed over. */
static struct checked_space *begin_program(struct heap_check *check, struct vms_process *process)
{
    struct checked_space *space = add_space(check, process->space_owner);
    struct error reason;
    bool is_first = !check->has_begun;
    check->has_begun = true;
    if (!space) {
        vms_fail(process, "--check-heap: the host refuses addresses for the shadow");
        return NULL;
    }
    bool has_symbols = hooks_find(space, &reason);
    if (!has_symbols && is_first)
        vms_fail(process, "--check-heap: %s", reason.text);
    else if (!has_symbols)
        warn(process, reason.text);
    else if (space->hooks.has_own_malloc)
        warn(process, "it has a malloc of its own, so only its LIB$ blocks are known");
    return space;
}

void heap_check_select(struct heap_check *check, struct unwinder *unwinder)
{
    struct vms_process *process = check->machine->process;
    struct checked_space *space = space_of(process);
    check->unwinder = unwinder;
    if (!space && process->ending.kind == VMS_RUNNING)
        space = begin_program(check, process);
    make_current(check, space);
}

/* A child of fork that ends with _exit has much of its parent's, and no duty to free it. */
void heap_check_ending(struct heap_check *check, FILE *out)
{
    const struct vms_process *process = check->machine->process;
    struct checked_space *space = check->current;
    if (check->lists_leaks && space && process->ending.kind == VMS_EXITED &&
        process == space->heap.process &&
        (space->has_called_exit || process == process->system->first))
        check->leaks += leaks_report(space, out);
}

int heap_check_status(const struct heap_check *check, int status)
{
    if (status == 0 && check->errors > 0)
        return linux_exit_status(LINUX_SIGABRT);
    return status == 0 && check->leaks > 0 ? EXIT_LEAKS : status;
}

bool heap_check_create(struct machine *machine, const struct settings *settings,
                       struct error *error)
{
    /* Most of it is the filter of hooks, of which little is ever touched. */
    struct heap_check *check = machine->heap_check = must_allocate(sizeof *check);
    check->machine = machine;
    check->convention =
        machine->image.architecture == IMAGE_IA64 ? &ia64_convention : &alpha_convention;
    check->lists_leaks = settings->checks_leaks;
    check->limits.quarantine_bytes = settings->quarantine;
    check->open_shadow = lazy_allocate(SHADOW_BYTES);
    if (!event_log_init(&check->events) || !check->open_shadow)
        return fail(error, "--check-heap: the host refuses addresses for the shadow");
    hooks_sort_routines(check);

    check->checker.intercept = intercept;
    check->checker.forbidden_bytes = forbidden_bytes;
    check->checker.refuse = refuse;
    check->checker.is_in_scan = is_in_scan;
    check->checker.note_scan = note_scan;
    check->checker.peek = peek;
    machine->cpu->checker = &check->checker;
    make_current(check, NULL);
    machine->process->system->checker =
        (struct vms_checker){.context = check, .admits = admits, .copy_for_fork = copy_for_fork};
    return true;
}

void heap_check_destroy(struct heap_check *check)
{
    if (!check)
        return;
    for (struct checked_space *space = LIST_FIRST(&check->spaces), *next; space; space = next) {
        next = LIST_NEXT(space, link);
        destroy_space(space);
    }
    event_log_destroy(&check->events);
    lazy_free(check->open_shadow, SHADOW_BYTES);
    free(check);
}
