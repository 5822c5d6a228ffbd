/* The LIB$ VM routines. A zone's limits, statistics and statuses must stay as they are, so each
 * routine runs as it was called. But the block that it finds is kept from the program, which is
 * given one of the checker's in its place; and when that is freed, the routine is shown its own.
 *
 * A zone that has its own routines, or gets its pages from the program, must hand out those very
 * addresses. It is left alone. */
#include <inttypes.h>

#include "emu/heap/contents.h"
#include "emu/heap/state.h"
#include "host/allocate.h"
#include "sdk/include/libdef.h"
#include "sdk/include/vms_abi.h"
#include "vms_services/core/guest_memory.h"

/* The arguments of LIB$GET_VM and its kin, and of LIB$CREATE_VM_ZONE. */
enum { ARG_SIZE, ARG_ADDRESS, ARG_ZONE };
enum { ARG_NEW_ZONE = 0, ARG_BLOCK_SIZE = 6, ARG_ALIGNMENT = 7, ARG_GET_PAGE = 11 };
/* Keys that no zone has as its id. Each is one more for the 64-bit heap. */
enum { DEFAULT_ZONE_KEY = 2, PAGES_KEY = 4 };
enum { MAX_ZONE_CALLS = 2 * MAX_THREADS, MOST_COPIED_BYTES = 1 << 16 };

/* What the program has of one of the checker's blocks: all of it, unless it has freed some pages.
 */
struct stand_in {
    struct range_node node;
    uint64_t real_start;
};

struct checked_zone {
    struct range_node node; /* its id */
    bool is_left_alone;
    uint64_t alignment;
    struct range_tree stand_ins;
};

/* The counted list that a routine is given: the argument information, and then the arguments. */
struct argument_list {
    uint64_t information, arguments[__VMS_MAX_ARGUMENTS];
};

/* A routine that has been entered, and has yet to return. */
struct zone_call {
    uint32_t thread;
    struct deed deed;
    uint64_t return_address, sp;
    const struct routine *routine;
    void (*finish)(struct checked_space *space, const struct zone_call *call, vms_status status);
    struct argument_list list;
    uint64_t zone_key, size, address;
    uint64_t own_list; /* where the routine has been given a changed list; or 0 */
};

static struct vms_process *caller_of(const struct checked_space *space)
{
    return space->check->machine->process;
}

static uint64_t stack_pointer(const struct checked_space *space)
{
    const struct vms_process *process = caller_of(space);
    return process->architecture->caller.stack_pointer(process->cpu, vms_caller_mode(process));
}

static bool is_wide(const struct zone_call *call)
{
    return call->routine->flags & IS_64_BIT;
}

static bool is_for_pages(const struct zone_call *call)
{
    return call->routine->family == BY_FREE_VM_PAGE;
}

/* 0 if it was left out, or cannot be read; the routine will see to that. */
static uint64_t read_cell(const struct checked_space *space, uint64_t va, bool is_quadword)
{
    uint64_t value = 0;
    if (va)
        guest_peek(caller_of(space), va, &value, is_quadword ? sizeof(uint64_t) : sizeof(uint32_t));
    return is_quadword ? value : sign_extend(value, 32);
}

static uint64_t number_argument(const struct checked_space *space, const struct zone_call *call,
                                unsigned index)
{
    return read_cell(space, call->list.arguments[index], is_wide(call));
}

static struct checked_zone *add_zone(struct checked_space *space, uint64_t key)
{
    struct checked_zone *zone = range_tree_find(&space->zones, key);
    if (!zone) {
        zone = must_allocate(sizeof *zone);
        zone->node.range = (struct range){key, key + 1};
        range_tree_insert(&space->zones, &zone->node);
    }
    return zone;
}

/* A zone that nobody was seen to create is one of the library's permanent ones. */
static struct checked_zone *zone_of(struct checked_space *space, struct zone_call *call)
{
    uint64_t id = is_for_pages(call) ? 0 : number_argument(space, call, ARG_ZONE);
    call->zone_key = id;
    if (id < PAGE_BYTES || !range_tree_find(&space->zones, id))
        call->zone_key =
            (uint64_t)(is_for_pages(call) ? PAGES_KEY : DEFAULT_ZONE_KEY) + is_wide(call);
    return add_zone(space, call->zone_key);
}

static void forget_call(struct checked_space *space, size_t index)
{
    if (space->zone_calls[index].own_list)
        space->spare_arguments = space->zone_calls[index].own_list;
    space->zone_calls[index] = space->zone_calls[--space->zone_call_count];
}

/* False if the call is not to be followed: it is being followed already, or will fail. */
static bool read_call(const struct call *entered, struct zone_call *call)
{
    struct checked_space *space = entered->space;
    uint64_t list_va = call_argument(entered, 0);
    *call = (struct zone_call){
        .thread = caller_of(space)->thread->id,
        .return_address = space->check->convention->return_address(entered->cpu),
        .sp = stack_pointer(space),
        .routine = entered->routine,
        .list.information = read_cell(space, list_va, true),
    };
    /* An earlier call from as deep in the stack has been unwound, or is this one again. */
    for (size_t i = space->zone_call_count; i-- > 0;) {
        const struct zone_call *earlier = &space->zone_calls[i];
        if (earlier->thread == call->thread && earlier->own_list && earlier->own_list == list_va)
            return false;
        if (earlier->thread == call->thread && earlier->sp == call->sp)
            forget_call(space, i);
    }
    unsigned count = __VMS_COUNT_OF(call->list.information);
    return space->zone_call_count < MAX_ZONE_CALLS && count <= __VMS_MAX_ARGUMENTS &&
           guest_peek(caller_of(space), list_va + offsetof(struct argument_list, arguments),
                      call->list.arguments, count * sizeof(uint64_t));
}

static void await_return(const struct call *entered, struct zone_call *call)
{
    struct checked_space *space = entered->space;
    call->deed = call_deed(entered, call_event(entered));
    space->zone_calls = must_resize(space->zone_calls, (space->zone_call_count + 1) * sizeof *call);
    space->zone_calls[space->zone_call_count++] = *call;
    hooks_watch(space->check, call->return_address);
}

bool zones_note_return(struct checked_space *space)
{
    struct vms_process *process = caller_of(space);
    for (size_t i = 0; i < space->zone_call_count; i++) {
        if (space->zone_calls[i].return_address != cpu_pc(process->cpu) ||
            space->zone_calls[i].thread != process->thread->id ||
            space->zone_calls[i].sp != stack_pointer(space))
            continue;
        const struct zone_call call = space->zone_calls[i];
        forget_call(space, i);
        call.finish(space, &call, (vms_status)space->check->convention->result(process->cpu));
        return process->ending.kind != VMS_RUNNING;
    }
    return false;
}

static uint64_t bytes_argument(const struct checked_space *space, const struct zone_call *call)
{
    uint64_t number = number_argument(space, call, ARG_SIZE);
    return is_for_pages(call) ? min_u64(number, SHADOWED_BYTES) * VA$C_PAGELET_SIZE : number;
}

static void add_stand_in(struct checked_zone *zone, struct range range, uint64_t real_start)
{
    if (range_is_empty(range))
        return;
    struct stand_in *stand_in = must_allocate(sizeof *stand_in);
    *stand_in = (struct stand_in){.node.range = range, .real_start = real_start};
    range_tree_insert(&zone->stand_ins, &stand_in->node);
}

/* Room for a changed list and the address that it points at. One is kept at hand, so that a process
 * that has run out of memory can still free some. */
static bool have_spare_list(struct checked_space *space)
{
    const struct block_request request = {.size = sizeof(struct argument_list),
                                          .family = BY_CHECKER};
    struct block block;
    if (!space->spare_arguments && heap_allocate(&space->heap, &request, &block))
        space->spare_arguments = block.start;
    return space->spare_arguments != 0;
}

static void finish_get(struct checked_space *space, const struct zone_call *call, vms_status status)
{
    struct checked_zone *zone = range_tree_find(&space->zones, call->zone_key);
    if (!vms_succeeded(status) || !zone)
        return;
    struct block_request request = {.size = call->size,
                                    .alignment = zone->alignment,
                                    .family = call->routine->family,
                                    .placement = is_wide(call) ? IN_P2 : IN_P0,
                                    .event = call->deed.event};
    if (is_for_pages(call))
        request.alignment = is_wide(call) ? PAGE_BYTES : VA$C_PAGELET_SIZE;
    uint64_t cell = call->list.arguments[ARG_ADDRESS], real = read_cell(space, cell, is_wide(call));
    /* The zone may have filled the block. A large one is copied only then, to spare its pages. */
    request.is_zeroed = call->size > MOST_COPIED_BYTES && read_cell(space, real, false) == 0;
    struct block block;
    if (!have_spare_list(space) || !heap_allocate(&space->heap, &request, &block))
        return; /* the program keeps the zone's own block, unchecked */
    if (!request.is_zeroed)
        contents_copy(space->heap.process, block.start, real, block.size);
    guest_poke(space->heap.process, cell, &block.start,
               is_wide(call) ? sizeof(uint64_t) : sizeof(uint32_t));
    add_stand_in(zone, (struct range){block.start, block.start + block.size}, real);
}

bool begin_get_vm(const struct call *entered)
{
    struct zone_call call;
    if (!read_call(entered, &call) || zone_of(entered->space, &call)->is_left_alone)
        return false;
    call.size = bytes_argument(entered->space, &call);
    call.finish = finish_get;
    await_return(entered, &call);
    return false;
}

static void free_stand_in(struct checked_space *space, struct checked_zone *zone,
                          struct stand_in *stand_in, struct range freed, struct deed deed)
{
    struct range had = stand_in->node.range;
    uint64_t real_start = stand_in->real_start;
    struct block block;
    range_tree_remove(&zone->stand_ins, &stand_in->node);
    free(stand_in);
    add_stand_in(zone, (struct range){had.start, freed.start}, real_start);
    add_stand_in(zone, (struct range){freed.end, had.end}, real_start + (freed.end - had.start));
    mmu_note_reference(caller_of(space)->system->observer, freed.start, range_length(freed),
                       MMU_WRITE);
    if (!heap_block_at(&space->heap, had.start, &block))
        return;
    if (range_tree_first(&zone->stand_ins, (struct range){block.start, block.start + block.size}))
        heap_free_part(&space->heap, freed, deed);
    else
        heap_free(&space->heap, &block, deed);
}

static void finish_free(struct checked_space *space, const struct zone_call *call,
                        vms_status status)
{
    struct checked_zone *zone = range_tree_find(&space->zones, call->zone_key);
    struct stand_in *stand_in = zone ? range_tree_find(&zone->stand_ins, call->address) : NULL;
    if (status == LIB$_BADBLOADR || status == LIB$_BADBLOSIZ) {
        refuse_call(space, BAD_FREE, AFTER_CALL, call->address,
                    "%s of %" PRId64 " bytes at %016" PRIX64 " gave %s", call->routine->title,
                    (int64_t)call->size, call->address, vms_status_name(status).text);
    } else if (stand_in && vms_succeeded(status)) {
        struct range freed = stand_in->node.range;
        if (is_for_pages(call))
            freed = range_overlap(freed, (struct range){call->address, call->address + call->size});
        free_stand_in(space, zone, stand_in, freed, call->deed);
    }
}

static bool show_real_block(const struct call *entered, struct zone_call *call, uint64_t real)
{
    struct checked_space *space = entered->space;
    struct argument_list list = call->list;
    if (!have_spare_list(space)) {
        vms_fail(caller_of(space), "--check-heap: no memory is left for the checker's own use");
        return true;
    }
    call->own_list = space->spare_arguments;
    space->spare_arguments = 0;
    list.arguments[__VMS_MAX_ARGUMENTS - 1] = real;
    list.arguments[ARG_ADDRESS] = call->own_list + sizeof list - sizeof real;
    guest_poke(space->heap.process, call->own_list, &list, sizeof list);
    call_set_argument(entered, 0, call->own_list);
    return false;
}

/* For an address among the checker's blocks that the zone does not have. */
static void refuse_free(const struct call *entered, const struct zone_call *call)
{
    struct checked_space *space = entered->space;
    const char *title = call->routine->title;
    struct block block;
    if (space->heap.shadow[shadow_index(call->address)] == SHADOW_FREED && is_for_pages(call))
        refuse_call(space, DOUBLE_FREE, BEFORE_INSTRUCTION, call->address,
                    "%s of %016" PRIX64 ", which is already free", title, call->address);
    else if (find_block_to_free(entered, call->address, &block))
        refuse_call(space, BAD_FREE, BEFORE_INSTRUCTION, call->address,
                    "%s of %016" PRIX64 ", which is another zone's", title, call->address);
}

bool begin_free_vm(const struct call *entered)
{
    struct checked_space *space = entered->space;
    struct zone_call call;
    if (!read_call(entered, &call))
        return false;
    const struct checked_zone *zone = zone_of(space, &call);
    uint64_t cell = call.list.arguments[ARG_ADDRESS];
    unsigned width = __VMS_WIDTH_OF(call.list.information, ARG_ADDRESS);
    bool is_quadword = is_wide(&call) || width == __VMS_ONE_QUADWORD || width == __VMS_QUADWORDS;
    /* If the cell may not be read, the routine's own load of it is the thing to report. */
    if (zone->is_left_alone || !cell || heap_open_bytes(&space->heap, cell, 1) == 0)
        return false;
    call.size = bytes_argument(space, &call);
    call.address = read_cell(space, cell, is_quadword);
    call.finish = finish_free;

    const struct stand_in *stand_in = range_tree_find(&zone->stand_ins, call.address);
    uint64_t offset = stand_in ? call.address - stand_in->node.range.start : 0;
    if (stand_in && is_for_pages(&call) && call.size > stand_in->node.range.end - call.address) {
        refuse_call(space, BAD_FREE, BEFORE_INSTRUCTION, call.address,
                    "%s of %" PRIu64 " bytes at %016" PRIX64 ", which is more than there are",
                    call.routine->title, call.size, call.address);
        return true;
    }
    if (stand_in && (offset == 0 || is_for_pages(&call))) {
        if (show_real_block(entered, &call, stand_in->real_start + offset))
            return true;
    } else if (heap_slab_at(&space->heap, call.address)) {
        refuse_free(entered, &call);
        return true;
    }
    await_return(entered, &call);
    return false;
}

static struct checked_zone *add_created_zone(struct checked_space *space,
                                             const struct zone_call *call, vms_status status)
{
    uint64_t id = number_argument(space, call, ARG_NEW_ZONE);
    return vms_succeeded(status) && id >= PAGE_BYTES && id < UINT64_MAX ? add_zone(space, id)
                                                                        : NULL;
}

static void finish_create(struct checked_space *space, const struct zone_call *call,
                          vms_status status)
{
    struct checked_zone *zone = add_created_zone(space, call, status);
    if (!zone)
        return;
    zone->is_left_alone = call->list.arguments[ARG_GET_PAGE] != 0;
    zone->alignment = max_u64(number_argument(space, call, ARG_ALIGNMENT),
                              number_argument(space, call, ARG_BLOCK_SIZE));
    if (zone->alignment > VA$C_PAGELET_SIZE || !is_aligned(zone->alignment, zone->alignment))
        zone->alignment = VA$C_PAGELET_SIZE;
}

static void finish_create_user(struct checked_space *space, const struct zone_call *call,
                               vms_status status)
{
    struct checked_zone *zone = add_created_zone(space, call, status);
    if (zone)
        zone->is_left_alone = true;
}

static void finish_reset(struct checked_space *space, const struct zone_call *call,
                         vms_status status)
{
    struct checked_zone *zone = range_tree_find(&space->zones, call->zone_key);
    struct stand_in *stand_in;
    if (!zone || !vms_succeeded(status))
        return;
    FOR_EACH_RANGE (stand_in, &zone->stand_ins, EVERY_ADDRESS)
        free_stand_in(space, zone, stand_in, stand_in->node.range, call->deed);
}

static void finish_delete(struct checked_space *space, const struct zone_call *call,
                          vms_status status)
{
    struct checked_zone *zone = range_tree_find(&space->zones, call->zone_key);
    if (!zone || !vms_succeeded(status))
        return;
    finish_reset(space, call, status);
    range_tree_remove(&space->zones, &zone->node);
    free(zone);
}

/* For the routines whose first argument is a zone's id. */
static bool follow(const struct call *entered,
                   void (*finish)(struct checked_space *, const struct zone_call *, vms_status))
{
    struct zone_call call;
    if (read_call(entered, &call)) {
        call.zone_key = number_argument(entered->space, &call, 0);
        call.finish = finish;
        await_return(entered, &call);
    }
    return false;
}

bool begin_create_zone(const struct call *entered)
{
    return follow(entered, finish_create);
}

bool begin_create_user_zone(const struct call *entered)
{
    return follow(entered, finish_create_user);
}

bool begin_reset_zone(const struct call *entered)
{
    return follow(entered, finish_reset);
}

bool begin_delete_zone(const struct call *entered)
{
    return follow(entered, finish_delete);
}

void zones_copy(struct checked_space *copy, const struct checked_space *original)
{
    struct checked_zone *zone;
    copy->zones = range_tree_copy(&original->zones, sizeof *zone);
    FOR_EACH_RANGE (zone, &copy->zones, EVERY_ADDRESS)
        zone->stand_ins = range_tree_copy(&zone->stand_ins, sizeof(struct stand_in));
    copy->spare_arguments = original->spare_arguments;
}

void zones_destroy(struct checked_space *space)
{
    struct checked_zone *zone;
    FOR_EACH_RANGE (zone, &space->zones, EVERY_ADDRESS)
        range_tree_free(&zone->stand_ins);
    range_tree_free(&space->zones);
    free(space->zone_calls);
}
