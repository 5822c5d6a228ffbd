/* A guest for the service and heap benchmarks. Usage: services WORKLOAD COUNT
 * It prints the nanoseconds that the workload took, so it is run with --real-time. */
#include <time.h>

#include "../guest/check.h"

static char *volatile kept;

static void terabyte(long count)
{
    char *base = new_pages(new_region(MB * MB, 0), MB * MB / PAGE);
    for (long i = 0; i < count; i++)
        base[MB * MB / count * i] = 1;
}

static void regions(long count)
{
    uint64_t *ids = malloc(count * sizeof *ids);
    for (long i = 0; i < count; i++)
        new_pages(ids[i] = new_region(8 * PAGE, 0), 1);
    for (long i = 0; i < count; i++)
        EXPECT(summary_of(ids[i * 7919 % count]).va$q_region_size, 8 * PAGE);
    for (long i = 0; i < count; i++)
        OK(sys$delete_region_64(&ids[i * 7919 % count], 0, &va, &length));
    free(ids);
}

static void pages(long count)
{
    char *base = new_pages(p2, count);
    for (long i = 0; i < count; i++)
        base[i * 7919 % count * PAGE] = 1;
    OK(sys$deltva_64(&p2, base, count * PAGE, 0, &va, &length));
}

static void malloc_pairs(long count)
{
    for (long i = 0; i < count; i++)
        free(kept = malloc(48));
}

static void zone_pairs(long count)
{
    int zone, algorithm = LIB$K_VM_QUICK_FIT, lists = 16, size = 48,
              status = lib$create_vm_zone(&zone, &algorithm, &lists);
    char *block;
    for (long i = 0; i < count; i++) {
        status &= lib$get_vm(&size, &block, &zone);
        status &= lib$free_vm(&size, &block, &zone);
    }
    OK(status);
}

/* Fills a zone, frees the blocks in a scattered order, and does both again. */
static void blocks(long count, int algorithm, int flags)
{
    int zone, argument = algorithm == LIB$K_VM_FIXED ? 64 : 8;
    char **addresses = malloc(count * sizeof *addresses);
    OK(lib$create_vm_zone(&zone, &algorithm, &argument, &flags));
    for (int round = 0; round < 2; round++) {
        for (long i = 0; i < count; i++)
            OK(lib$get_vm(&(int){8 + i % 8 * 8}, &addresses[i], &zone));
        for (long j = 0, i = 0; j < count; j++, i = j * 7919 % count)
            OK(lib$free_vm(&(int){8 + i % 8 * 8}, &addresses[i], &zone));
    }
    free(addresses);
}

/* The same with the C library's heap. */
static void malloc_blocks(long count)
{
    char **addresses = malloc(count * sizeof *addresses);
    for (int round = 0; round < 2; round++) {
        for (long i = 0; i < count; i++)
            addresses[i] = malloc(8 + i % 8 * 8);
        for (long j = 0, i = 0; j < count; j++, i = j * 7919 % count)
            free(addresses[i]);
    }
    free(addresses);
}

int main(int argc, char **argv)
{
    static const struct {
        const char *name;
        void (*run)(long count);
        int algorithm, flags;
    } workloads[] = {
        {"terabyte", terabyte},
        {"regions", regions},
        {"pages", pages},
        {"malloc", malloc_pairs},
        {"pairs", zone_pairs},
        {"tagged first fit", NULL, LIB$K_VM_FIRST_FIT, LIB$M_VM_BOUNDARY_TAGS},
        {"quick fit", NULL, LIB$K_VM_QUICK_FIT},
        {"frequent sizes", NULL, LIB$K_VM_FREQ_SIZES},
        {"fixed size", NULL, LIB$K_VM_FIXED},
        {"malloc blocks", malloc_blocks},
    };
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    for (size_t i = 0; argc == 3 && i < sizeof workloads / sizeof *workloads; i++) {
        if (strcmp(argv[1], workloads[i].name) != 0)
            continue;
        long count = strtol(argv[2], NULL, 10);
        workloads[i].run ? workloads[i].run(count)
                         : blocks(count, workloads[i].algorithm, workloads[i].flags);
    }
    clock_gettime(CLOCK_MONOTONIC, &end);
    printf("%ld\n", (end.tv_sec - start.tv_sec) * 1000000000 + end.tv_nsec - start.tv_nsec);
    return failures != 0;
}
