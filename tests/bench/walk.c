/* The cost of a TLB hit and of a miss, each beside its least possible form, on chains of dependent
 * loads. The translation is the library's own, as the engines call it. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "mmu/alpha/mmu.h"

enum {
    PAGES = 65536,
    HIT_PAGES = 64,
    GROUPS = 16,
    GROUP_PAGES = PAGES / GROUPS,
    ROUNDS = 15,
    STEPS = 1 << 20
};
enum { FIRST_DATA_FRAME = 128, LINE_BYTES = 64, LINK_BYTES = 16 };

static struct physical_memory memory;
static struct alpha_mmu mmu;

/* With a frame each, the data's own cache misses hide most of the walk. Sharing frames keeps the
 * data in the cache, and is the harder test. */
static uint64_t frames;

/* The groups lie a whole TLB's reach apart, so that they compete for the same slots. */
static uint64_t address_of(uint64_t page)
{
    uint64_t link = frames == PAGES ? page * (LINE_BYTES / LINK_BYTES) : page / frames;
    return (page / GROUP_PAGES * TLB_ENTRIES + page % GROUP_PAGES) * PAGE_BYTES +
           link * LINK_BYTES % PAGE_BYTES;
}

static uint64_t frame_of(uint64_t page)
{
    return (FIRST_DATA_FRAME + page % frames) * PAGE_BYTES;
}

static uint8_t *host_of(uint64_t page)
{
    return memory.ram + frame_of(page) + address_of(page) % PAGE_BYTES;
}

static void build_tables(void)
{
    uint64_t next_table = 0;
    memset(memory.ram, 0, FIRST_DATA_FRAME * PAGE_BYTES);
    alpha_mmu_tbia(&mmu);
    for (uint64_t page = 0; page < PAGES; page++) {
        uint64_t table = 0;
        for (unsigned level = 1; level <= ALPHA_LEVELS; level++) {
            uint8_t *pte =
                memory.ram + table + alpha_table_index(address_of(page), level) * PTE_BYTES;
            if (!load_le(pte, 8)) {
                uint64_t target =
                    level == ALPHA_LEVELS ? frame_of(page) : (next_table += PAGE_BYTES);
                store_le(pte, 8, pte_for_address(target) | PTE_ENABLES | PTE_V);
            }
            table = pte_address(load_le(pte, 8));
        }
    }
}

/* One random cycle through the first `count` pages: a guest link, and beside it a host link. */
static void build_chain(uint64_t count)
{
    static uint32_t next[PAGES];
    uint64_t state = 1;
    for (uint32_t i = 0; i < count; i++)
        next[i] = i;
    for (uint64_t i = count - 1; i > 0; i--) {
        state = state * 6364136223846793005 + 1442695040888963407;
        uint64_t j = (state >> 33) % i;
        uint32_t kept = next[i];
        next[i] = next[j];
        next[j] = kept;
    }
    for (uint64_t page = 0; page < count; page++) {
        store_le(host_of(page), 8, address_of(next[page]));
        store_le(host_of(page) + 8, 8, (uintptr_t)(host_of(next[page]) + 8));
    }
}

__attribute__((noinline)) static uint64_t chase_host(void)
{
    uintptr_t at = (uintptr_t)(host_of(0) + 8);
    for (int i = 0; i < STEPS; i++)
        at = load_le((const void *)at, 8);
    return load_le((const uint8_t *)at - 8, 8);
}

__attribute__((noinline)) static uint64_t chase_bare_tables(void)
{
    const uint8_t *ram = memory.ram;
    uint64_t va = address_of(0);
    for (int i = 0; i <= STEPS; i++) {
        uint64_t pte = load_le(ram + alpha_table_index(va, 1) * PTE_BYTES, 8);
        pte = load_le(ram + alpha_table_index(va, 2) * PTE_BYTES + pte_address(pte), 8);
        pte = load_le(ram + alpha_table_index(va, 3) * PTE_BYTES + pte_address(pte), 8);
        va = load_le(ram + va % PAGE_BYTES + pte_address(pte), 8);
    }
    return va;
}

__attribute__((noinline)) static uint64_t chase_mmu(void)
{
    uint64_t va = address_of(0);
    for (int i = 0; i <= STEPS; i++) {
        uint8_t *host;
        if (tlb_lookup(&mmu.tlb, va, 8, MMU_READ, &host))
            va = load_le(host, 8);
        else if ((host = alpha_mmu_refill(&mmu, va, MMU_READ)))
            va = load_le(host, 8);
        else
            abort();
    }
    return va;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void compare(const char *name, uint64_t pages, uint64_t frame_count, const char *peer_name,
                    uint64_t (*peer)(void))
{
    double times[2][ROUNDS];
    frames = frame_count;
    build_tables();
    build_chain(pages);
    uint64_t refills = mmu.counters.refills;
    for (int round = 0; round < ROUNDS; round++) {
        double start = now();
        uint64_t expected = peer();
        double middle = now();
        if (chase_mmu() != expected)
            abort();
        times[0][round] = (middle - start) / STEPS;
        times[1][round] = (now() - middle) / STEPS;
    }
    qsort(times[0], ROUNDS, sizeof(double), ascending);
    qsort(times[1], ROUNDS, sizeof(double), ascending);
    printf("%s %.2f ns, %s %.2f ns: ratio %.2f (%lu pages, %.1f%% misses)\n", name,
           times[1][ROUNDS / 2], peer_name, times[0][ROUNDS / 2],
           times[1][ROUNDS / 2] / times[0][ROUNDS / 2], pages,
           100.0 * (double)(mmu.counters.refills - refills) / ROUNDS / STEPS);
}

int main(void)
{
    if (!physical_init(&memory, (FIRST_DATA_FRAME + PAGES) * PAGE_BYTES) ||
        !alpha_mmu_init(&mmu, &memory))
        return 1;
    tlb_select_mode(&mmu.tlb, MODE_USER);
    compare("TLB miss, a frame each", PAGES, PAGES, "bare lookup", chase_bare_tables);
    compare("TLB miss, shared frames", PAGES, PAGES / (PAGE_BYTES / LINK_BYTES), "bare lookup",
            chase_bare_tables);
    compare("TLB hit", HIT_PAGES, PAGES, "host load", chase_host);
    return 0;
}
