/* Finding the known routines among the symbols of a program and its libraries. */
#include "emu/heap/state.h"
#include "firmware/image/libraries.h"
#include "host/allocate.h"

/* The known routines of one image, by their rows. */
struct survey {
    const struct heap_check *check;
    struct symbols *symbols;
    struct symbol found[MAX_ROUTINES]; /* with an address of 0 for those that it lacks */
    bool has_glibc, has_own_libc, has_new_handler;
};

static int compare_rows(const void *a, const void *b)
{
    return strcmp(known_routines[*(const uint16_t *)a].symbol,
                  known_routines[*(const uint16_t *)b].symbol);
}

static int compare_with_row(const void *name, const void *row)
{
    return strcmp(name, known_routines[*(const uint16_t *)row].symbol);
}

void hooks_sort_routines(struct heap_check *check)
{
    for (size_t row = 0; row < known_routine_count; row++)
        check->routines_by_symbol[row] = (uint16_t)row;
    qsort(check->routines_by_symbol, known_routine_count, sizeof *check->routines_by_symbol,
          compare_rows);
}

static void note_symbol(void *context, const struct symbol *symbol)
{
    struct survey *survey = context;
    const uint16_t *row = bsearch(symbol->name, survey->check->routines_by_symbol,
                                  known_routine_count, sizeof *row, compare_with_row);
    if (row && symbol->is_code && (!symbol->is_local || !survey->found[*row].va))
        survey->found[*row] = *symbol;
    survey->has_glibc |= strcmp(symbol->name, "__libc_malloc") == 0;
    survey->has_own_libc |= strcmp(symbol->name, "__heap_lock") == 0;
    survey->has_new_handler |= strcmp(symbol->name, "_ZSt15get_new_handlerv") == 0;
}

static bool has_any(const struct survey *survey, enum routine_group group)
{
    for (size_t row = 0; row < known_routine_count; row++)
        if (known_routines[row].group == group && survey->found[row].va)
            return true;
    return false;
}

static bool is_itanium(const struct heap_check *check)
{
    return check->convention == &ia64_convention;
}

/* A program may define malloc or operator new for itself, and must then have its own called. */
static bool is_the_librarys(const struct survey *survey, size_t row)
{
    const struct symbol *symbol = &survey->found[row];
    switch (known_routines[row].group) {
    case C_ALLOCATOR:
        if (survey->has_glibc)
            return !symbols_is_users(survey->symbols, symbol->va);
        return survey->has_own_libc && symbol->is_weak;
    case ITANIUM_STRINGS: return survey->has_glibc && is_itanium(survey->check);
    case C_STRINGS: return survey->has_glibc || has_any(survey, NEWLIB_ALLOCATOR);
    case CPLUSPLUS_ALLOCATOR:
        return survey->has_new_handler && !symbols_is_users(survey->symbols, symbol->va);
    default: return true;
    }
}

/* The routines of an allocator go together: either all are stood in for, or none. */
static bool may_hook_group(const struct survey *survey, enum routine_group group)
{
    for (size_t row = 0; row < known_routine_count; row++)
        if (known_routines[row].group == group && survey->found[row].va &&
            !is_the_librarys(survey, row))
            return false;
    return true;
}

static size_t slot_of(const struct hooks *hooks, uint64_t pc)
{
    size_t slot = pc / sizeof(uint64_t) % HOOK_SLOTS;
    while (hooks->slots[slot].pc && hooks->slots[slot].pc != pc)
        slot = (slot + 1) % HOOK_SLOTS;
    return slot;
}

const struct routine *hooks_routine_at(const struct hooks *hooks, uint64_t pc)
{
    return hooks->slots[slot_of(hooks, pc)].routine;
}

const struct scanning_routine *hooks_scanning_at(const struct hooks *hooks, uint64_t pc)
{
    for (unsigned i = 0; i < hooks->scanning_count; i++)
        if (range_holds(hooks->scanning[i].code, pc))
            return &hooks->scanning[i];
    return NULL;
}

void hooks_watch(struct heap_check *check, uint64_t pc)
{
    uint64_t bit = hook_filter_bit(pc);
    if (may_be_hooked(&check->checker, pc))
        return;
    check->checker.hook_filter[bit / 64] |= BIT(bit % 64);
    check->checker.hook_changes++;
    cpu_yield(check->machine->cpu);
}

static void add_hook(struct checked_space *space, uint64_t pc, const struct routine *routine)
{
    struct hooks *hooks = &space->hooks;
    if (hooks->count == HOOK_SLOTS / 2)
        return;
    hooks->count++;
    hooks->slots[slot_of(hooks, pc)] = (struct hook){.pc = pc, .routine = routine};
    hooks_watch(space->check, pc);
}

static void hook_routine(struct checked_space *space, const struct routine *routine,
                         const struct symbol *symbol)
{
    struct hooks *hooks = &space->hooks;
    if (routine->flags & (READS_WORDS | CHECKED_AT_ENTRY) &&
        hooks->scanning_count < MAX_SCANNING_ROUTINES)
        hooks->scanning[hooks->scanning_count++] = (struct scanning_routine){
            .code = {symbol->va, symbol->va + symbol->size},
            .is_checked_at_entry = routine->flags & CHECKED_AT_ENTRY,
            .reads_bytes_ahead = routine->flags & READS_BYTES_AHEAD && is_itanium(space->check)};
    if (!routine->handle)
        return;
    add_hook(space, symbol->va, routine);
    unsigned second = space->check->convention->second_entry(symbol->other);
    if (second == 0)
        return;
    /* An interpreter looks for hooks only where it has been stopped or has jumped to. */
    for (unsigned offset = 0; offset < second; offset += LEAST_INSTRUCTION_BYTES)
        hooks_watch(space->check, symbol->va + offset);
    add_hook(space, symbol->va + second, routine);
}

/* `groups` is a set of those that may be hooked. It loses any that this image has its own of, which
 * then take the place of those in later images. */
static void hook_image(struct checked_space *space, struct symbols *symbols, unsigned *groups)
{
    struct survey survey = {.check = space->check, .symbols = symbols};
    unsigned hooked = 0;
    symbols_each(symbols, note_symbol, &survey);
    space->hooks.has_glibc |= survey.has_glibc && *groups & 1U << C_ALLOCATOR;
    for (enum routine_group group = IN_ANY_IMAGE; group < ROUTINE_GROUPS; group++) {
        if (!has_any(&survey, group))
            continue;
        if (may_hook_group(&survey, group))
            hooked |= 1U << group;
        else if (group != C_STRINGS)
            *groups &= ~(1U << group);
    }
    space->hooks.has_newlib |= hooked & 1U << NEWLIB_ALLOCATOR;
    for (size_t row = 0; row < known_routine_count; row++)
        if (survey.found[row].va && hooked & *groups & 1U << known_routines[row].group)
            hook_routine(space, &known_routines[row], &survey.found[row]);
}

static void hook_libraries(struct checked_space *space, struct libraries *libraries,
                           unsigned *groups)
{
    const struct library *previous = NULL;
    const struct vms_mapping *mapping;
    FOR_EACH_RANGE (mapping, &space->heap.process->space.mappings, EVERY_ADDRESS) {
        struct library *library = NULL;
        if (is_file(&mapping->attributes))
            library = libraries_find(libraries, mapping->node.range.start);
        if (library && library != previous)
            hook_image(space, &library->symbols, groups);
        previous = library;
    }
}

static void count_symbol(void *count, const struct symbol *symbol)
{
    *(size_t *)count += symbol->is_code;
}

bool hooks_find(struct checked_space *space, struct error *error)
{
    struct symbols *symbols = &space->check->machine->symbols;
    struct libraries *libraries = symbols->libraries;
    unsigned groups = (1U << ROUTINE_GROUPS) - 1, loaders_groups = 1U << IN_ANY_IMAGE;
    size_t count = 0;
    space->hooks = (struct hooks){0};
    hook_image(space, symbols, &groups);
    /* newlib's malloc only calls the routine that is hooked. */
    space->hooks.has_own_malloc = !(groups & 1U << C_ALLOCATOR) && !space->hooks.has_newlib;
    hook_image(space, &libraries->loader.symbols, &loaders_groups);
    hook_libraries(space, libraries, &groups);

    symbols_each(symbols, count_symbol, &count);
    if (count == 0 && !libraries->loader.image.elf)
        return fail(error, "it is stripped, so its malloc cannot be found; link it without -s");
    return true;
}

bool note_libraries(const struct call *call)
{
    struct error unused;
    hooks_find(call->space, &unused);
    return false;
}
