/* `monitor zones`. The heap is guest code, so this reads its control blocks, and trusts none. */
#include <inttypes.h>

#include "emu/debug/monitor.h"
#include "emu/machine/report.h"
#include "firmware/image/libraries.h"

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wstrict-prototypes"
#include "sdk/heap/zone.h"
#pragma GCC diagnostic pop

enum { HEAPS = 2, MAX_LISTED_ZONES = 100 };

static void print_zone(FILE *out, uint64_t va, const struct zone *zone, unsigned bits)
{
    static const char *const algorithms[] = {"user routines", "first fit", "quick fit",
                                             "frequent sizes", "fixed size"};
    fprintf(out, "%016" PRIX64 " %u-bit %-14s %6zu %9" PRIu64 " %12" PRIu64 " %s\n", va, bits,
            zone->algorithm < COUNT_OF(algorithms) ? algorithms[zone->algorithm] : "damaged",
            zone->areas.count, zone->pages, zone->bytes_in_use,
            printable_text(zone->name, min_u64(zone->name_length, sizeof zone->name)).text);
}

bool zones_command(const struct inspection *inspection, char **words)
{
    struct machine *machine = inspection->machine;
    FILE *out = inspection->out;
    struct heap heaps[HEAPS];
    struct zone zone;
    if (*words)
        return false;
    uint64_t va = symbols_address_of(&machine->symbols, "__vms_heaps");
    if (!va && machine->symbols.libraries) /* a native image's are in the run-time image */
        va = symbols_address_of(&machine->symbols.libraries->loader.symbols, "__vms_heaps");
    if (!va || !machine_peek(machine, va, heaps, sizeof heaps)) {
        fputs("The program does not use the LIB$ heap, or has no symbols.\n", out);
        return true;
    }
    fprintf(out, "%-16s %-6s %-14s %6s %9s %12s name\n", "zone", "heap", "algorithm", "areas",
            "pagelets", "bytes in use");
    for (unsigned i = 0; i < HEAPS; i++) {
        va = (uintptr_t)heaps[i].first;
        for (unsigned listed = 0;
             va && listed < MAX_LISTED_ZONES && machine_peek(machine, va, &zone, sizeof zone);
             listed++) {
            print_zone(out, va, &zone, 32U << i);
            va = (uintptr_t)zone.next;
        }
        if (va)
            fprintf(out, "The list goes on at %016" PRIX64 ".\n", va);
    }
    return true;
}
