/* Checking, as they are called, the C library's routines that are given a length. */
#include "emu/heap/state.h"
#include "vms_services/core/guest_memory.h"

enum { CHUNK_BYTES = 64 };

static bool refuse(const struct call *call, uint64_t va, uint64_t size, enum mmu_access access)
{
    refuse_reference(
        call->space, call->space->check->machine->process,
        &(struct bad_reference){
            .va = va, .size = size, .access = access, .routine = call->routine->title});
    return true;
}

static bool refuse_read(const struct call *call, uint64_t va, uint64_t size)
{
    return refuse(call, va, size, MMU_READ);
}

static bool check_whole(const struct call *call, uint64_t va, uint64_t length,
                        enum mmu_access access)
{
    return heap_open_bytes(&call->space->heap, va, length) < length &&
           refuse(call, va, length, access);
}

/* For a routine that reads from `va` until it meets the byte `wanted`. */
static bool check_search(const struct call *call, uint64_t va, uint64_t length, uint8_t wanted)
{
    struct heap *heap = &call->space->heap;
    uint64_t open = heap_open_bytes(heap, va, length);
    uint8_t chunk[CHUNK_BYTES];
    if (open == length)
        return false;
    for (uint64_t done = 0, part; done < open; done += part) {
        part = min_u64(open - done, sizeof chunk);
        if (!guest_peek(heap->process, va + done, chunk, part) || memchr(chunk, wanted, part))
            return false;
    }
    return refuse_read(call, va, open + 1);
}

bool check_memchr(const struct call *call)
{
    return check_search(call, call_argument(call, 0), call_argument(call, 2),
                        (uint8_t)call_argument(call, 1));
}

bool check_memrchr(const struct call *call)
{
    return check_whole(call, call_argument(call, 0), call_argument(call, 2), MMU_READ);
}

bool check_copy(const struct call *call)
{
    return check_whole(call, call_argument(call, 1), call_argument(call, 2), MMU_READ) ||
           check_whole(call, call_argument(call, 0), call_argument(call, 2), MMU_WRITE);
}

bool check_strnlen(const struct call *call)
{
    return check_search(call, call_argument(call, 0), call_argument(call, 1), '\0');
}

bool check_strncpy(const struct call *call)
{
    return check_search(call, call_argument(call, 1), call_argument(call, 2), '\0');
}

static bool check_comparison(const struct call *call, bool stops_at_zero)
{
    struct heap *heap = &call->space->heap;
    uint64_t a = call_argument(call, 0), b = call_argument(call, 1);
    uint64_t length = call_argument(call, 2), open_a = heap_open_bytes(heap, a, length);
    uint64_t open = min_u64(open_a, heap_open_bytes(heap, b, length));
    if (open == length)
        return false;
    for (uint64_t i = 0; i < open; i++) {
        uint8_t in_a, in_b;
        if (!guest_peek(heap->process, a + i, &in_a, 1) ||
            !guest_peek(heap->process, b + i, &in_b, 1) || in_a != in_b ||
            (stops_at_zero && in_a == '\0'))
            return false;
    }
    return refuse_read(call, open == open_a ? a : b, open + 1);
}

bool check_strncmp(const struct call *call)
{
    return check_comparison(call, true);
}

bool check_memcmp(const struct call *call)
{
    return check_comparison(call, false);
}
