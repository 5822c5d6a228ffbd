/* LIB$STAT_VM, LIB$SHOW_VM and LIB$SHOW_VM_ZONE. */
#include <stdio.h>

#include "sdk/heap/internal.h"

enum { LINE_BYTES = 256, BLOCK_STATISTICS = 0, PAGE_STATISTICS = 4, MOST_DETAIL = 3 };

/* Lines go to an action routine until one fails. */
struct display {
    user_routine *action;
    void *user_argument;
    int status;
    int address_digits;
};

static struct display display_for(const struct heap *heap, const long *call, unsigned action_index)
{
    user_routine *action = (user_routine *)argument(call, action_index);
    return (struct display){action, argument(call, action_index + 1), SS$_NORMAL,
                            2 * (int)heap->cell};
}

/* Each newline in the text starts another line. */
PRINTF_LIKE(2, 3) static void show(struct display *display, const char *format, ...)
{
    char text[LINE_BYTES];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    for (char *line = text; succeeded(display->status); line++) {
        struct caller_descriptor descriptor;
        memset(&descriptor, 0, sizeof descriptor);
        descriptor.length = (unsigned short)strcspn(line, "\n");
        descriptor.data_type = DSC$K_DTYPE_T;
        descriptor.kind = DSC$K_CLASS_S;
        descriptor.pointer = (caller_pointer)(long)line;
        line += descriptor.length;
        display->status = display->action
                              ? CALL_PROCEDURE(display->action, &descriptor, display->user_argument)
                              : lib$put_output(&descriptor);
        if (!*line)
            break;
    }
}

static uint64_t statistic(const struct heap *heap, int64_t code)
{
    uint64_t value = heap->statistics[code];
    for (const struct zone *zone = heap->first; zone && code == STAT_BYTES; zone = zone->next)
        value += zone->bytes_in_use;
    return value;
}

int get_statistic(struct heap *heap, const long *call)
{
    int64_t code = optional_number(heap, call, 0, 0);
    if (code <= BLOCK_STATISTICS || code == PAGE_STATISTICS || code >= STATS || !argument(call, 1))
        return LIB$_INVARG;
    store_result(heap, call, 1, statistic(heap, code), false);
    return SS$_NORMAL;
}

int show_statistics(struct heap *heap, const long *call)
{
    static const char *const labels[STATS] = {
        [STAT_GETS] = "calls to LIB$GET_VM",
        "calls to LIB$FREE_VM",
        "bytes still allocated",
        [STAT_PAGE_GETS] = "calls to LIB$GET_VM_PAGE",
        "calls to LIB$FREE_VM_PAGE",
        "pages still allocated",
    };
    int64_t code = optional_number(heap, call, 0, BLOCK_STATISTICS);
    if (code < 0 || code >= STATS)
        return LIB$_INVARG;
    char line[LINE_BYTES];
    size_t used = 0;
    for (int64_t i = labels[code] ? code : code + 1; i <= (labels[code] ? code : code + 3); i++)
        used += (size_t)snprintf(line + used, sizeof line - used, "%s %lu %s%s", used ? "," : "",
                                 statistic(heap, i), labels[i],
                                 heap->cell == 8 && labels[i][0] == 'c' ? "_64" : "");
    struct display display = display_for(heap, call, 1);
    show(&display, "%s", line);
    return display.status;
}

static const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

static void show_algorithm(struct display *display, const struct zone *zone)
{
    static const char *const flags[] = {"BOUNDARY_TAGS", "GET_FILL0",  "GET_FILL1",
                                        "FREE_FILL0",    "FREE_FILL1", "EXTEND_AREA"};
    if (zone->algorithm == LIB$K_VM_FIRST_FIT)
        show(display, "\tAlgorithm = LIB$K_VM_FIRST_FIT");
    else if (zone->algorithm == LIB$K_VM_FIXED)
        show(display, "\tAlgorithm = LIB$K_VM_FIXED  with block size of %lu", zone->fixed_size);
    else if (zone->algorithm == LIB$K_VM_FREQ_SIZES)
        show(display, "\tAlgorithm = LIB$K_VM_FREQ_SIZES  with %lu Lookaside Lists",
             zone->list_count);
    else
        show(display,
             "\tAlgorithm = LIB$K_VM_QUICK_FIT  with %lu Lookaside Lists ranging from\n"
             "\t            a minimum blocksize of %lu, to a maximum blocksize of %lu",
             zone->list_count, zone->smallest_size, zone->lists[zone->list_count - 1].size);
    show(display, "\n\tFlags = %08lX", zone->flags & low_mask(COUNT_OF(flags)));
    for (unsigned bit = 0; bit < COUNT_OF(flags); bit++)
        if (zone->flags & BIT(bit))
            show(display, "\t\t     LIB$M_VM_%s", flags[bit]);
}

static void show_sizes(struct display *display, struct zone *zone)
{
    uint64_t freed = 0, control = sizeof *zone + zone->list_count * sizeof *zone->lists;
    const struct area *area;
    FOR_EACH_RANGE (area, &zone->areas, EVERY_ADDRESS) {
        freed += scan_free_list(zone, area).bytes;
        control += sizeof *area + area->map_bytes;
    }
    for (uint64_t i = 0; i < zone->list_count; i++)
        freed += scan_lookaside(zone, &zone->lists[i]).bytes;
    char limit[32] = "None";
    if (zone->page_limit)
        snprintf(limit, sizeof limit, "%lu page%s", zone->page_limit, plural(zone->page_limit));
    uint64_t tenths = 1000 * control / (control + zone->pages * PAGELET);

    show(display, "\n\tInitial size = %7lu pages     Current size = %lu pages in %zu area%s",
         zone->initial_pages ? zone->initial_pages : zone->extend_pages, zone->pages,
         zone->areas.count, plural(zone->areas.count));
    show(display, "\tExtend size  = %7lu pages     Page limit   = %s\n", zone->extend_pages, limit);
    show(display,
         "\tRequests are rounded up to a multiple of %lu bytes,\n\tnaturally aligned on %lu byte "
         "boundaries\n",
         zone->rounding, unit_of(zone));
    show(display, "\t%lu bytes have been freed and not yet reallocated\n", freed);
    show(display, "\t%lu bytes are used for zone and area control blocks, or %lu.%lu%% overhead\n",
         control, tenths / 10, tenths % 10);
}

static void show_summaries(struct display *display, struct zone *zone)
{
    static const char *const titles[] = {
        [LIB$K_VM_QUICK_FIT] = "Quick Fit", "Frequent Sizes", "Fixed Size"};
    if (zone->list_count)
        show(display,
             "\t%s Lookaside List Summary:\n\n\t     List        Block   Number of\n"
             "\t    number        size     blocks\n"
             "\t    ------  ----------  ----------",
             titles[zone->algorithm]);
    for (uint64_t i = 0; i < zone->list_count; i++) {
        struct list_summary list = scan_lookaside(zone, &zone->lists[i]);
        if (list.fault)
            show(display, "\t    %6lu  %10lu  **********", i + 1, zone->lists[i].size);
        else if (list.blocks)
            show(display, "\t    %6lu  %10lu  %10lu", i + 1, zone->lists[i].size, list.blocks);
    }
    int digits = display->address_digits;
    show(display, "%s\tArea Summary:\n\n\t    %*s %*s       Pages    Bytes not yet",
         zone->list_count ? "\n" : "", digits - 1, "First", digits, "Last");
    show(display, "\t    %*s  %*s    assigned    allocated", digits, "address", digits, "address");
    show(display, "\t    %*s  %*s  ----------  -------------", digits, "--------", digits,
         "--------");
    const struct area *area;
    FOR_EACH_RANGE (area, &zone->areas, EVERY_ADDRESS)
        show(display, "\t    %0*lX  %0*lX  %10lu  %13lu", digits, area->node.range.start, digits,
             area->node.range.end - 1, range_length(area->node.range) / PAGELET,
             area->node.range.end - area->unused);
    show(display, "%s", "");
}

static void show_fault(struct display *display, const char *fault)
{
    if (fault)
        show(display, "\t**** ERROR -- %s ****", fault);
}

static void show_scans(struct display *display, struct zone *zone)
{
    if (zone->list_count)
        show(display, "\tScanning Lookaside Lists in Zone Control Block");
    for (uint64_t i = 0; i < zone->list_count; i++)
        show_fault(display, scan_lookaside(zone, &zone->lists[i]).fault);
    const struct area *area;
    FOR_EACH_RANGE (area, &zone->areas, EVERY_ADDRESS) {
        struct list_summary list = scan_free_list(zone, area);
        show(display, "\tScanning Free List for Area at %0*lX", display->address_digits,
             area->node.range.start);
        show_fault(display, list.fault);
        if (list.blocks)
            show(display, "\t  Number of blocks = %lu, Min blocksize = %lu, Max blocksize = %lu",
                 list.blocks, list.smallest, list.largest);
    }
}

int show_zone(struct heap *heap, const long *call)
{
    int64_t detail = optional_number(heap, call, 1, 0);
    if (!argument(call, 0) || detail < 0 || detail > MOST_DETAIL)
        return LIB$_INVARG;
    struct zone *zone = zone_by_id(heap, (uint64_t)optional_number(heap, call, 0, 0));
    if (!zone)
        return LIB$_BADZONE;
    struct display display = display_for(heap, call, 2);
    show(&display, "Zone Id = %0*lX,  Zone name = \"%.*s\"%s", display.address_digits,
         (uintptr_t)zone, (int)zone->name_length, zone->name, detail ? "\n" : "");
    if (zone->algorithm == ALGORITHM_USER && detail >= 1) {
        show(&display, "\tAlgorithm = (user zone)   USER_ARG = %ld", zone->user_argument);
        detail = 0;
    }
    if (detail >= 1) {
        show_algorithm(&display, zone);
        show_sizes(&display, zone);
    }
    if (detail >= 2)
        show_summaries(&display, zone);
    if (detail >= 3)
        show_scans(&display, zone);
    return succeeded(display.status) ? SS$_NORMAL : display.status;
}
