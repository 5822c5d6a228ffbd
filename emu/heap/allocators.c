/* Standing in for malloc and its kin, and for C++'s operators new and delete.
 *
 * A request that cannot be met is left to the library's own routine, so that the program gets its
 * errno, its new-handler or its exception in the usual way. */
#include <inttypes.h>

#include "emu/heap/state.h"
#include "vms_services/core/guest_memory.h"

static bool give_result(const struct call *call, uint64_t result)
{
    call->space->check->convention->give_result(call->cpu, result);
    return true;
}

/* The library refuses such a size before it looks at its own heap. */
static bool have_library_fail(const struct call *call, unsigned size_argument)
{
    call_set_argument(call, size_argument, UINT64_MAX);
    return false;
}

/* A debugger's watchpoint on a block is told when the block is cleared, filled or freed. */
static void note_change(const struct call *call, const struct block *block)
{
    mmu_note_reference(call->space->heap.process->system->observer, block->start, block->size,
                       MMU_WRITE);
}

static bool allocate(const struct call *call, struct block_request request, struct block *block)
{
    request.family = call->routine->family;
    request.placement = call->routine->group == NEWLIB_ALLOCATOR ? IN_P0 : ANYWHERE;
    request.event = call_event(call);
    request.counted_as = call->routine->title;
    return heap_allocate(&call->space->heap, &request, block);
}

static bool give_block(const struct call *call, struct block_request request,
                       unsigned size_argument)
{
    struct block block;
    if (!allocate(call, request, &block))
        return have_library_fail(call, size_argument);
    if (request.is_zeroed)
        note_change(call, &block);
    return give_result(call, block.start);
}

bool stand_in_for_malloc(const struct call *call)
{
    return give_block(call, (struct block_request){.size = call_argument(call, 0)}, 0);
}

bool stand_in_for_calloc(const struct call *call)
{
    struct block_request request = {.is_zeroed = true};
    if (__builtin_mul_overflow(call_argument(call, 0), call_argument(call, 1), &request.size))
        return false;
    return give_block(call, request, 0);
}

static uint64_t power_of_two_from(uint64_t number)
{
    uint64_t power = 1;
    while (power < number && power < SHADOWED_BYTES)
        power *= 2;
    return power;
}

bool stand_in_for_memalign(const struct call *call)
{
    const struct block_request request = {.size = call_argument(call, 1),
                                          .alignment = power_of_two_from(call_argument(call, 0))};
    return give_block(call, request, 1);
}

bool stand_in_for_posix_memalign(const struct call *call)
{
    const struct block_request request = {.size = call_argument(call, 2),
                                          .alignment = call_argument(call, 1)};
    struct vms_process *process = call->space->check->machine->process;
    struct block block;
    if (request.alignment < sizeof(uint64_t) || !is_aligned(request.alignment, request.alignment))
        return false;
    if (!allocate(call, request, &block))
        return have_library_fail(call, 2);
    if (guest_write(process, call_argument(call, 0), &block.start, sizeof block.start))
        return give_result(call, 0);
    /* The library's own store will fault, unless this one has already ended the process. */
    return process->ending.kind != VMS_RUNNING;
}

bool stand_in_for_valloc(const struct call *call)
{
    return give_block(
        call, (struct block_request){.size = call_argument(call, 0), .alignment = PAGE_BYTES}, 0);
}

bool stand_in_for_pvalloc(const struct call *call)
{
    uint64_t size = align_up(min_u64(call_argument(call, 0), SHADOWED_BYTES), PAGE_BYTES);
    return give_block(call, (struct block_request){.size = size, .alignment = PAGE_BYTES}, 0);
}

bool stand_in_for_new(const struct call *call)
{
    struct block_request request = {.size = call_argument(call, 0)};
    struct block block;
    if (call->routine->flags & IS_ALIGNED)
        request.alignment = power_of_two_from(call_argument(call, 1));
    if (allocate(call, request, &block))
        return give_result(call, block.start);
    call->space->new_has_used_malloc = true;
    return false;
}

static void release(const struct call *call, const struct block *block, uint32_t event)
{
    note_change(call, block);
    heap_free(&call->space->heap, block, call_deed(call, event));
}

bool stand_in_for_free(const struct call *call)
{
    uint64_t va = call_argument(call, 0);
    struct block block;
    if (va == 0)
        return give_result(call, 0);
    if (!find_block_to_free(call, va, &block))
        return true;
    if (call->routine->flags & IS_SIZED && call_argument(call, 1) != block.size &&
        block.slot->family == call->routine->family) {
        refuse_call(call->space, SIZE_MISMATCH, BEFORE_INSTRUCTION, va,
                    "%s of %016" PRIX64 " as an object of %" PRIu64 " bytes", call->routine->title,
                    va, call_argument(call, 1));
        return true;
    }
    release(call, &block, call_event(call));
    return give_result(call, 0);
}

/* The block always moves, so that a pointer to the old one is caught. */
bool stand_in_for_realloc(const struct call *call)
{
    uint64_t va = call_argument(call, 0), size = call_argument(call, 1);
    struct block old, new;
    if (va == 0)
        return give_block(call, (struct block_request){.size = size}, 1);
    if (!find_block_to_free(call, va, &old))
        return true;
    if (size == 0 && call->space->hooks.has_glibc) {
        release(call, &old, call_event(call));
        return give_result(call, 0);
    }
    if (!allocate(call, (struct block_request){.size = size}, &new)) {
        call_set_argument(call, 0, 0);
        return have_library_fail(call, 1);
    }
    heap_move_contents(&call->space->heap, &new, &old);
    note_change(call, &new);
    release(call, &old, new.slot->made);
    return give_result(call, new.start);
}

bool stand_in_for_usable_size(const struct call *call)
{
    uint64_t va = call_argument(call, 0);
    struct block block = {0};
    if (va && (!heap_block_at(&call->space->heap, va, &block) || block.start != va ||
               block.slot->state != BLOCK_LIVE)) {
        refuse_call(call->space, BAD_FREE, BEFORE_INSTRUCTION, va,
                    "%s of %016" PRIX64 ", which is not a block in use", call->routine->title, va);
        return true;
    }
    return give_result(call, block.size);
}
