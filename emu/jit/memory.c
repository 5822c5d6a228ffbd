/* The translator's memory. It is one reservation, so that code reaches all of it with 32-bit
 * displacements. In order, it holds:
 *
 *   the code, executable: thunks and blocks, then regions, and from halfway the rare paths of both
 *   the same code again, writable
 *   the struct jit, within the front end's structure
 *   an arena for the records of blocks, links and pages */
#include <errno.h>
#include <sys/mman.h>

#include "emu/jit/state.h"

/* Generous bounds on what one block, or one operation of a region, can need. */
enum { BLOCK_CODE_BYTES = 1024 * MAX_BLOCK_WORDS, BLOCK_ARENA_BYTES = 1024 * MAX_BLOCK_WORDS };
enum { SUPPLY_BYTES = 128 << 10 }; /* see jit_memory_supply */

/* Maps the same memory twice, so that no mapping is both writable and executable. It is anonymous,
 * since perf reads its map of names only for such memory. An mremap from a size of zero makes a
 * second mapping of shared memory. */
static bool map_code(uint8_t *executable, size_t bytes)
{
    uint8_t *writable = mmap(executable + bytes, bytes, PROT_READ | PROT_WRITE,
                             MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED, -1, 0);
    return writable != MAP_FAILED &&
           mremap(writable, 0, bytes, MREMAP_MAYMOVE | MREMAP_FIXED, executable) != MAP_FAILED &&
           mprotect(executable, bytes, PROT_READ | PROT_EXEC) == 0;
}

struct jit *jit_memory_create(size_t state_bytes, size_t code_bytes, struct error *error)
{
    size_t arena_bytes = code_bytes / 2, bytes = 2 * code_bytes + state_bytes + arena_bytes;
    uint8_t *reservation = lazy_allocate(bytes);
    if (!reservation || !map_code(reservation, code_bytes)) {
        fail(error, "--engine jit: the host refuses memory for code (%s); try --engine interp",
             strerror(errno));
        lazy_free(reservation, bytes);
        return NULL;
    }
    struct jit *jit = (struct jit *)(void *)(reservation + 2 * code_bytes);
    jit->reservation = reservation;
    jit->reservation_bytes = bytes;
    jit->code_start = (uintptr_t)reservation;
    jit->regions_start = jit->code_start + code_bytes / 4;
    jit->cold_start = jit->code_start + code_bytes / 2;
    jit->code_end = jit->code_start + code_bytes;
    jit->hot = (struct x86){.position = jit->code_start, .to_writable = (ptrdiff_t)code_bytes};
    jit->regions =
        (struct x86){.position = jit->regions_start, .to_writable = (ptrdiff_t)code_bytes};
    jit->cold = (struct x86){.position = jit->cold_start, .to_writable = (ptrdiff_t)code_bytes};
    jit->arena = jit->arena_next = (uint8_t *)jit + state_bytes;
    return jit;
}

void jit_memory_destroy(struct jit *jit)
{
    lazy_free(jit->reservation, jit->reservation_bytes);
}

void jit_memory_clear(struct jit *jit)
{
    lazy_clear(jit->buckets, sizeof *jit - offsetof(struct jit, buckets));
    lazy_clear(jit->arena, (size_t)(jit->arena_next - jit->arena));
    jit->arena_next = jit->arena;
    jit->hot.position = jit->first_block;
    jit->regions.position = jit->regions_start;
    jit->cold.position = jit->cold_start;
    jit->busy_bytes = 0;
}

bool jit_memory_renew(struct jit *jit)
{
    jit->hot.position = jit->code_start;
    return map_code(jit->reservation, jit->code_end - jit->code_start);
}

/* An area's first step is left to be faulted in, so that a short run pays only for what it uses. An
 * older host refuses the advice, which does no harm. */
static void supply(uintptr_t *supplied, uintptr_t start, uintptr_t position)
{
    if (position - start < SUPPLY_BYTES || position + SUPPLY_BYTES / 4 < *supplied)
        return;
    uintptr_t from = max_u64(*supplied, align_down(position, PAGE_BYTES));
    madvise((void *)from, SUPPLY_BYTES, MADV_POPULATE_WRITE);
    *supplied = from + SUPPLY_BYTES;
}

void jit_memory_supply(struct jit *jit)
{
    uintptr_t shift = (uintptr_t)jit->hot.to_writable;
    supply(&jit->supplied.hot, jit->code_start + shift, jit->hot.position + shift);
    supply(&jit->supplied.regions, jit->regions_start + shift, jit->regions.position + shift);
    supply(&jit->supplied.cold, jit->cold_start + shift, jit->cold.position + shift);
    supply(&jit->supplied.arena, (uintptr_t)jit->arena, (uintptr_t)jit->arena_next);
}

bool jit_memory_has_room(const struct jit *jit)
{
    return jit->hot.position + BLOCK_CODE_BYTES < jit->regions_start &&
           jit->regions.position + BLOCK_CODE_BYTES < jit->cold_start &&
           jit->cold.position + BLOCK_CODE_BYTES < jit->code_end &&
           jit->arena_next + BLOCK_ARENA_BYTES < jit->reservation + jit->reservation_bytes;
}

void *jit_allocate(struct jit *jit, size_t size)
{
    void *record = jit->arena_next;
    jit->arena_next += align_up(size, sizeof(uint64_t));
    return record;
}

void *jit_allocate_busy(struct jit *jit, size_t size)
{
    if (jit->busy_bytes + size > BUSY_BYTES)
        return jit_allocate(jit, size);
    void *record = &jit->busy[jit->busy_bytes];
    jit->busy_bytes += (unsigned)align_up(size, sizeof(uint64_t));
    return record;
}
