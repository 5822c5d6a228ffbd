/* brk, mmap and the other calls that shape the address space. They work on the same regions and
 * pages as the OpenVMS services. */
#include "vms_services/linux/memory.h"

#include <sys/stat.h>

#include "sdk/include/prtdef.h"
#include "vms_services/linux/files.h"
#include "vms_services/memory/file_pages.h"

enum {
    MAY_READ = 1,
    MAY_WRITE = 2,
    MAY_EXECUTE = 4,
    RIGHTS = MAY_READ | MAY_WRITE | MAY_EXECUTE,
    MAY_BE_ATOMIC = 8, /* PROT_SEM, which is true of every page */
    TO_STACK_BOTTOM = 0x1000000,
};

enum {
    SHARED = 1,
    PRIVATE = 2,
    SHARED_VALIDATE = 3,
    MAPPING_TYPE = 0xf,
    ANONYMOUS = 0x10,
    FIXED = 0x100,
    GROWS_DOWN = 0x1000,
    LOCKED = 0x8000,
    POPULATE = 0x20000,
    NO_BLOCKING = 0x40000,
    HUGE_PAGES = 0x100000,
    FIXED_NO_REPLACE = 0x200000,
    /* MAP_DENYWRITE, MAP_EXECUTABLE and MAP_STACK mean nothing on Linux. MAP_NORESERVE means
     * nothing where every page is accounted for, as it is against the page file quota. */
    WITHOUT_EFFECT = 0x2000 | 0x4000 | 0x80000 | 0x10000,
    KNOWN_FLAGS = MAPPING_TYPE | ANONYMOUS | FIXED | GROWS_DOWN | LOCKED | POPULATE | NO_BLOCKING |
                  HUGE_PAGES | FIXED_NO_REPLACE | WITHOUT_EFFECT,
};

enum { MAY_MOVE = 1, MOVE_TO_ADDRESS = 2, KEEP_OLD = 4 };

bool linux_page_range(uint64_t start, uint64_t length, struct range *range)
{
    *range = (struct range){start, start + align_up(length, PAGE_BYTES)};
    return is_aligned(start, PAGE_BYTES) && range->end >= start && range_length(*range) >= length;
}

int64_t linux_for_each_run(struct vms_process *process, struct range range,
                           enum linux_hole_rule rule, linux_run_action *action, unsigned value)
{
    bool has_hole = false;
    while (!range_is_empty(range)) {
        const struct vms_mapping *mapping = range_tree_first(&process->space.mappings, range);
        has_hole |= !mapping || mapping->node.range.start > range.start;
        if (!mapping || (has_hole && rule == STOP_AT_HOLE))
            break;
        /* These are copies, because the action may join the mapping to its neighbours. */
        const struct vms_attributes pages = mapping->attributes;
        struct range run = range_overlap(mapping->node.range, range);
        int64_t error = pages.owner == MODE_USER ? action(process, &pages, run, value) : -EACCES;
        if (error)
            return error;
        range.start = run.end;
    }
    return has_hole ? -ENOMEM : 0;
}

/* Pages of an inner mode or of a global section are not these calls' to replace or delete. */
static bool may_replace(const struct vms_process *process, struct range range)
{
    const struct vms_mapping *mapping;
    FOR_EACH_RANGE (mapping, &process->space.mappings, range)
        if (mapping->attributes.owner != MODE_USER || is_global(&mapping->attributes))
            return false;
    return regions_is_usable(&process->regions, range);
}

static int64_t unmap(struct vms_process *process, struct range range)
{
    if (!may_replace(process, range))
        return -EINVAL;
    vms_status status = space_delete(process, range);
    if (!vms_succeeded(status))
        return status == SS$_INSFMEM ? -ENOMEM : -process->system->store.error;
    linux_remember_hole(process, range);
    return 0;
}

static int64_t linux_munmap(struct vms_process *process, const uint64_t *arguments)
{
    struct range range;
    if (!linux_page_range(arguments[0], arguments[1], &range) || range_is_empty(range))
        return -EINVAL;
    return unmap(process, range);
}

/* Creates pages, and faults them in if they are locked. */
static int64_t create_pages(struct vms_process *process, struct range range,
                            const struct vms_attributes *pages)
{
    if (pages->locks && !linux_may_lock(process, range_pages(range)))
        return -EAGAIN;
    if (!vms_succeeded(space_create(process, range, pages)))
        return -ENOMEM;
    if (pages->locks && !process->linux_state.memory.locks_on_fault)
        linux_populate(process, range);
    return 0;
}

static bool move_break(struct vms_process *process, uint64_t old_top, uint64_t new_top)
{
    if (new_top <= old_top) {
        struct range removed = {new_top, old_top};
        return may_replace(process, removed) && vms_succeeded(space_delete(process, removed));
    }
    struct range added = {old_top, new_top};
    struct vms_attributes pages = demand_zero_pages(MODE_USER);
    pages.locks = process->linux_state.memory.future_locks;
    return linux_is_vacant(process, added) && create_pages(process, added, &pages) == 0;
}

/* A failure gives the old break. */
static int64_t linux_brk(struct vms_process *process, const uint64_t *arguments)
{
    struct linux_memory *state = &process->linux_state.memory;
    uint64_t wanted = arguments[0], new_top = align_up(wanted, PAGE_BYTES);
    if (wanted > state->break_end && !vms_may_allocate(process, "brk"))
        return (int64_t)state->break_end;
    if (wanted >= state->break_start && new_top >= wanted &&
        move_break(process, align_up(state->break_end, PAGE_BYTES), new_top))
        state->break_end = wanted;
    return (int64_t)state->break_end;
}

static void apply_rights(struct vms_attributes *pages, unsigned rights)
{
    unsigned protection = PRT$C_KR;
    if (rights & MAY_WRITE)
        protection = PRT$C_UW;
    else if (rights)
        protection = PRT$C_UR;
    space_set_protection(pages, protection);
    pages->no_execute = !(rights & MAY_EXECUTE);
}

struct map_request {
    uint64_t address, length, offset;
    unsigned rights, flags;
    bool is_shared;
    const struct linux_file *file; /* NULL for memory that starts as zeros */
};

/* As mmap(2) specifies, only MAP_SHARED_VALIDATE refuses flags that it does not know. */
static int64_t check_flags(const struct map_request *request)
{
    unsigned flags = request->flags, type = flags & MAPPING_TYPE;
    if (type == 0 || type > SHARED_VALIDATE || (type == SHARED_VALIDATE && flags & ANONYMOUS))
        return -EINVAL;
    if (type == SHARED_VALIDATE && flags & ~(unsigned)KNOWN_FLAGS)
        return -EOPNOTSUPP;
    if (flags & GROWS_DOWN && (request->is_shared || !(flags & ANONYMOUS)))
        return -EINVAL;
    if (flags & HUGE_PAGES) /* none are set aside */
        return flags & ANONYMOUS ? -ENOMEM : -EINVAL;
    return 0;
}

static int64_t check_fixed_place(struct vms_process *process, struct range range)
{
    if (!linux_is_mappable(process, range))
        return -ENOMEM;
    return may_replace(process, range) ? 0 : -EACCES;
}

static int64_t place(struct vms_process *process, const struct map_request *request,
                     struct range *range)
{
    if (!(request->flags & (FIXED | FIXED_NO_REPLACE)))
        return linux_choose_address(process, request->address, request->length, range) ? 0
                                                                                       : -ENOMEM;
    if (!is_aligned(request->address, PAGE_BYTES))
        return -EINVAL;
    if (!linux_page_range(request->address, request->length, range))
        return -ENOMEM;
    if (request->flags & FIXED_NO_REPLACE && range_tree_first(&process->space.mappings, *range))
        return -EEXIST;
    return check_fixed_place(process, *range);
}

static int64_t attach_file(struct vms_process *process, const struct map_request *request,
                           struct vms_attributes *pages)
{
    struct vms_system *system = process->system;
    int descriptor = request->file->descriptor;
    if (request->offset > INT64_MAX || request->length > INT64_MAX - request->offset)
        return -EOVERFLOW;
    pages->is_private = pages->copies_on_write = !request->is_shared;
    struct stat facts;
    if (linux_host_stat(process, descriptor, &facts) != 0 || !S_ISREG(facts.st_mode))
        return -ENODEV;
    file_pages_after_resize(system, descriptor);
    pages->section =
        section_for_mmap(&system->sections, &system->store, descriptor, pages->may_write);
    return pages->section ? 0 : -ENOMEM;
}

/* On success the caller holds the section, if the pages have one. */
static int64_t describe_pages(struct vms_process *process, const struct map_request *request,
                              uint64_t start, struct vms_attributes *pages)
{
    *pages = demand_zero_pages(MODE_USER);
    pages->grows_down = request->flags & GROWS_DOWN;
    pages->locks =
        request->flags & LOCKED ? LOCK_WORKING_SET : process->linux_state.memory.future_locks;
    const struct linux_file *file = request->file;
    pages->may_write = request->is_shared && (!file || linux_can_write(file));
    if ((file && !linux_can_read(file)) ||
        (request->is_shared && request->rights & MAY_WRITE && !pages->may_write))
        return -EACCES;
    if (file && file->node != VIEW_ZERO) {
        int64_t error = attach_file(process, request, pages);
        if (error)
            return error;
        pages->section_va = start - request->offset;
    } else if (request->is_shared) {
        pages->section =
            section_create(&process->system->sections, SECTION_ANONYMOUS, request->length);
        pages->section_va = start;
        pages->is_private = false;
    }
    apply_rights(pages, request->rights);
    return 0;
}

static int64_t linux_mmap(struct vms_process *process, const uint64_t *arguments)
{
    struct map_request request = {
        .address = arguments[0],
        .length = align_up(arguments[1], PAGE_BYTES),
        .rights = (unsigned)arguments[2] & RIGHTS,
        .flags = (unsigned)arguments[3],
        .is_shared = (arguments[3] & MAPPING_TYPE) != PRIVATE,
        .offset = arguments[5],
    };
    if (!vms_may_allocate(process, "mmap"))
        return -ENOMEM;
    if (!is_aligned(request.offset, PAGE_BYTES))
        return -EINVAL;
    if (!(request.flags & ANONYMOUS)) {
        request.file = linux_file_of(process, arguments[4]);
        if (!request.file)
            return -EBADF;
    }
    if (request.length == 0)
        return arguments[1] == 0 ? -EINVAL : -ENOMEM;

    struct range range;
    struct vms_attributes pages;
    int64_t error = check_flags(&request);
    if (!error)
        error = place(process, &request, &range);
    if (!error)
        error = describe_pages(process, &request, range.start, &pages);
    if (error)
        return error;
    error = create_pages(process, range, &pages);
    if (pages.section)
        section_release(&process->system->sections, &process->system->store, pages.section);
    if (error)
        return error;
    if ((request.flags & (POPULATE | NO_BLOCKING)) == POPULATE)
        linux_populate(process, range); /* as on Linux, the call succeeds even if this does not */
    return (int64_t)range.start;
}

static bool is_shared_mmap(const struct vms_attributes *pages)
{
    if (!is_file(pages))
        return is_shared_anonymous(pages);
    return !pages->is_private && pages->section == pages->section->view->mmap_section;
}

static int64_t protect_run(struct vms_process *process, const struct vms_attributes *pages,
                           struct range run, unsigned rights)
{
    if (is_global(pages) || (rights & MAY_WRITE && is_shared_mmap(pages) && !pages->may_write))
        return -EACCES;
    return vms_succeeded(space_change(process, run, apply_rights, rights)) ? 0 : -ENOMEM;
}

static int64_t linux_mprotect(struct vms_process *process, const uint64_t *arguments)
{
    unsigned rights = (unsigned)arguments[2];
    struct range range;
    if (!is_aligned(arguments[0], PAGE_BYTES))
        return -EINVAL;
    if (arguments[1] == 0)
        return 0;
    if (!linux_page_range(arguments[0], arguments[1], &range))
        return -ENOMEM;
    if (rights & ~(unsigned)(RIGHTS | MAY_BE_ATOMIC | TO_STACK_BOTTOM))
        return -EINVAL;
    if (rights & TO_STACK_BOTTOM) {
        const struct vms_mapping *stack = range_tree_first(&process->space.mappings, range);
        if (!stack)
            return -ENOMEM;
        range.start = stack->node.range.start;
        if (!stack->attributes.grows_down &&
            range.start != process->regions.defaults[VA$C_P1].frontier)
            return -EINVAL;
    }
    return linux_for_each_run(process, range, STOP_AT_HOLE, protect_run, rights & RIGHTS);
}

struct remap_request {
    struct range old;
    uint64_t new_length, new_start;
    unsigned flags;
};

static bool read_remap_request(const uint64_t *arguments, struct remap_request *request)
{
    unsigned flags = (unsigned)arguments[3];
    *request = (struct remap_request){
        .new_length = align_up(arguments[2], PAGE_BYTES),
        .flags = flags,
    };
    if (flags & ~(unsigned)(MAY_MOVE | MOVE_TO_ADDRESS | KEEP_OLD) || request->new_length == 0 ||
        !linux_page_range(arguments[0], arguments[1], &request->old))
        return false;
    if (!(flags & (MOVE_TO_ADDRESS | KEEP_OLD)))
        return true;
    if (!(flags & MAY_MOVE) ||
        (flags & KEEP_OLD && range_length(request->old) != request->new_length))
        return false;
    struct range target;
    request->new_start = arguments[4];
    if (!(flags & MOVE_TO_ADDRESS) && request->new_start == 0) /* anywhere will do */
        return true;
    return linux_page_range(request->new_start, request->new_length, &target) &&
           (target.end <= request->old.start || request->old.end <= target.start);
}

static void unlock(struct vms_attributes *pages, unsigned locks)
{
    pages->locks &= ~locks;
}

static int64_t move_pages(struct vms_process *process, const struct remap_request *request,
                          bool is_locked)
{
    struct range to = {request->new_start, request->new_start + request->new_length};
    if (request->flags & MOVE_TO_ADDRESS) {
        if (check_fixed_place(process, to) != 0)
            return -EINVAL;
    } else if (!linux_choose_address(process, request->new_start, request->new_length, &to)) {
        return -ENOMEM;
    }
    struct range from = request->old;
    from.end = from.start + min_u64(range_length(from), request->new_length);
    bool keeps_old = request->flags & KEEP_OLD;
    if (!vms_succeeded(space_move(process, from, to, keeps_old)))
        return -ENOMEM;
    if (keeps_old)
        space_change(process, from, unlock, LOCK_WORKING_SET | LOCK_MEMORY);
    else if (!range_is_empty(from))
        linux_remember_hole(process, from);
    if (is_locked)
        linux_populate(process, to);
    return (int64_t)to.start;
}

static int64_t linux_mremap(struct vms_process *process, const uint64_t *arguments)
{
    struct remap_request request;
    if (!vms_may_allocate(process, "mremap"))
        return -ENOMEM;
    if (!read_remap_request(arguments, &request))
        return -EINVAL;
    const struct range old = request.old;
    const struct vms_mapping *mapping = range_tree_find(&process->space.mappings, old.start);
    if (!mapping)
        return -EFAULT;
    const struct vms_attributes pages = mapping->attributes;
    /* An old length of 0 asks for a second mapping of the same pages, so they must be shared. */
    if (pages.owner != MODE_USER || is_global(&pages) || (range_is_empty(old) && pages.is_private))
        return -EINVAL;

    uint64_t kept = min_u64(range_length(old), request.new_length);
    bool must_move = request.flags & (MOVE_TO_ADDRESS | KEEP_OLD);
    bool stays = !must_move && kept == request.new_length;
    if (!stays && old.start + kept > mapping->node.range.end)
        return -EFAULT;
    if (pages.locks && !linux_may_lock(process, (request.new_length - kept) / PAGE_BYTES))
        return -EAGAIN;
    if (kept < range_length(old)) {
        int64_t error = unmap(process, (struct range){old.start + kept, old.end});
        if (error)
            return error;
    }
    if (stays)
        return (int64_t)old.start;

    struct range added = {old.end, old.start + request.new_length};
    if (!must_move && linux_is_vacant(process, added)) {
        int64_t error = create_pages(process, added, &pages);
        return error ? error : (int64_t)old.start;
    }
    return request.flags & MAY_MOVE ? move_pages(process, &request, pages.locks != 0) : -ENOMEM;
}

static const struct linux_row memory_calls[] = {
    {NR_brk, linux_brk},           {NR_mmap, linux_mmap},     {NR_munmap, linux_munmap},
    {NR_mprotect, linux_mprotect}, {NR_mremap, linux_mremap}, {0},
};

void linux_copy_memory(struct linux_memory *copy, const struct linux_memory *original)
{
    *copy = (struct linux_memory){
        .break_start = original->break_start,
        .break_end = original->break_end,
        .unmapped = range_tree_copy(&original->unmapped, sizeof(struct range_node)),
    };
}

static void forget_memory(struct vms_process *process)
{
    range_tree_free(&process->linux_state.memory.unmapped);
    process->linux_state.memory = (struct linux_memory){0};
}

const struct linux_area linux_memory_area = {
    .tables = LINUX_TABLES(memory_calls, linux_residency_calls),
    .after_exec = forget_memory,
    .destroy = forget_memory,
};
