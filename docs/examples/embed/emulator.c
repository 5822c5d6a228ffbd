/* Faultline's MMU inside another emulator: a toy machine whose kernel maps pages on demand.
 *   cc emulator.c $(pkg-config --cflags --libs faultline-mmu)
 * test-skip: it is a host program */
#include <faultline_mmu.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { FRAMES = 64, ENTRIES = FAULTLINE_PAGE_BYTES / 8, LEVEL_1 = 0, LEVEL_2, LEVEL_3 };
enum { VALID = 1, KERNEL_READ = 1 << 8, USER_READ = 1 << 11, USER_WRITE = 1 << 15 };

static uint64_t ram[FRAMES][ENTRIES];
static uint64_t next_frame = LEVEL_3 + 1;
static struct faultline_alpha *mmu;

/* The toy has one level 3 table, for the first 8 MB. */
static uint64_t *pte_of(uint64_t va)
{
    return &ram[LEVEL_3][va / FAULTLINE_PAGE_BYTES % ENTRIES];
}

/* Stands in for the guest's kernel. It gives 0 if the program must die. */
static int handle_fault(uint64_t va, enum faultline_access access)
{
    char walk[1024];
    uint64_t pa;
    enum faultline_fault fault = faultline_alpha_translate(mmu, va, access, &pa);
    printf("%s at %#" PRIx64 "\n", faultline_fault_name(fault), va);
    if (fault == FAULTLINE_TNV && next_frame < FRAMES) {
        *pte_of(va) |= next_frame++ << 32 | VALID; /* an invalid entry is never cached */
        return 1;
    }
    faultline_alpha_explain(mmu, va, access, walk, sizeof walk);
    fputs(walk, stdout);
    return 0;
}

/* What the emulator's load and store instructions call. */
static int access_quadword(uint64_t va, enum faultline_access access, uint64_t *value)
{
    void *host;
    while (!(host = faultline_alpha_host(mmu, va, sizeof *value, access)))
        if (!handle_fault(va, access))
            return 0;
    if (access == FAULTLINE_WRITE)
        memcpy(host, value, sizeof *value);
    else
        memcpy(value, host, sizeof *value);
    return 1;
}

int main(void)
{
    const uint64_t va = 0x10000;
    uint64_t stored = 42, loaded = 0;
    if (!(mmu = faultline_alpha_create(ram, sizeof ram)))
        return 1;
    ram[LEVEL_1][0] = (uint64_t)LEVEL_2 << 32 | KERNEL_READ | VALID;
    ram[LEVEL_2][0] = (uint64_t)LEVEL_3 << 32 | KERNEL_READ | VALID;
    *pte_of(va) = USER_READ | USER_WRITE; /* it may be used, but has no frame yet */
    faultline_alpha_switch(mmu, LEVEL_1, 1);
    faultline_alpha_set_mode(mmu, FAULTLINE_USER);

    access_quadword(va, FAULTLINE_WRITE, &stored);
    access_quadword(va, FAULTLINE_READ, &loaded);
    printf("loaded %" PRIu64 "\n", loaded);

    *pte_of(va) &= ~(uint64_t)USER_WRITE;
    faultline_alpha_tbis(mmu, va);
    int was_written = access_quadword(va, FAULTLINE_WRITE, &stored);
    faultline_alpha_destroy(mmu);
    return was_written;
}
