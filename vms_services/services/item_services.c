/* $GETJPI and $GETSYI: the items about memory, quotas, privileges, names and jobs. */
#include "sdk/include/iosbdef.h"
#include "sdk/include/jpidef.h"
#include "sdk/include/statedef.h"
#include "sdk/include/syidef.h"
#include "vms_services/core/creation.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/core/widths.h"
#include "vms_services/services/requests.h"

enum { MAX_ITEMS = 1024, LONGEST_TEXT = 255 };

#define NODE_NAME "FAULT"

/* A process id with this bit is the place that a search of all processes has reached: the id that
 * it last gave. A search starts from -1. */
#define SEARCH_MARK UINT32_C(0x80000000)

/* With neither a size nor a text, there is no such item. */
struct answer {
    uint64_t value;
    unsigned size;
    const char *text;
};

typedef struct answer answer_source(const struct vms_process *process, unsigned code);

static struct answer longword(uint64_t value)
{
    return (struct answer){.value = min_u64(value, INT32_MAX), .size = 4};
}

static struct answer pagelets(uint64_t pages)
{
    return longword(min_u64(pages, INT32_MAX / PAGELETS_PER_PAGE) * PAGELETS_PER_PAGE);
}

static struct answer quadword(uint64_t value)
{
    return (struct answer){.value = value, .size = 8};
}

static struct answer text(const char *characters)
{
    return (struct answer){.size = (unsigned)min_u64(strlen(characters), LONGEST_TEXT),
                           .text = characters};
}

static uint64_t first_free(const struct vms_process *process, unsigned id)
{
    return process->regions.defaults[id].frontier - (id == VA$C_P1 ? PAGE_BYTES : 0);
}

static uint64_t global_residents(const struct vms_process *process)
{
    uint64_t count = 0;
    const struct vms_resident *resident;
    FOR_EACH_PAGE (resident, &process->pager.residents, EVERY_ADDRESS)
        count += !resident->page->file &&
                 resident->page != page_index_find(&process->space.private_pages, resident->va);
    return count;
}

static uint64_t state_of(const struct vms_process *process)
{
    const struct vms_thread *thread = process->thread;
    const struct vms_events *events = &process->events;
    if (thread->state != THREAD_WAITING)
        return vms_is_current(process) ? SCH$C_CUR : SCH$C_COM;
    if (process->is_stopped)
        return SCH$C_SUSP;
    if (events->hibernates_first || thread->call.number == __VMS_FIRST_SERVICE + __VMS_HIBER)
        return SCH$C_HIB;
    for (unsigned i = LOCAL_CLUSTERS; i < PROCESS_CLUSTERS; i++)
        if (events->flags.clusters[i] && thread->queue == &events->flags.clusters[i]->waiters)
            return SCH$C_CEF;
    return SCH$C_LEF;
}

/* A bit for each mode whose entry has that value, kernel's lowest. */
static struct answer modes_where(const bool entries[MODE_COUNT], bool value)
{
    uint64_t mask = 0;
    for (unsigned mode = 0; mode < MODE_COUNT; mode++)
        if (entries[mode] == value)
            mask |= BIT(mode);
    return longword(mask);
}

static struct answer quota_left(const struct vms_events *events, enum vms_quota quota)
{
    return longword(events->limits[quota] - events->used[quota]);
}

static struct answer event_item(const struct vms_process *process, unsigned code)
{
    const struct vms_events *events = &process->events;
    switch (code) {
    case JPI$_STATE: return longword(state_of(process));
    case JPI$_ASTACT: return modes_where(events->is_in_ast, true);
    case JPI$_ASTEN: return modes_where(events->are_asts_held, false);
    case JPI$_EFCS: return (struct answer){.value = events->flags.local[0].flags, .size = 4};
    case JPI$_EFCU: return (struct answer){.value = events->flags.local[1].flags, .size = 4};
    case JPI$_ASTLM: return longword(events->limits[QUOTA_ASTS]);
    case JPI$_TQLM: return longword(events->limits[QUOTA_TIMERS]);
    case JPI$_ENQLM: return longword(events->limits[QUOTA_LOCKS]);
    case JPI$_PRCLM: return longword(events->limits[QUOTA_SUBPROCESSES]);
    case JPI$_ASTCNT: return quota_left(events, QUOTA_ASTS);
    case JPI$_TQCNT: return quota_left(events, QUOTA_TIMERS);
    case JPI$_ENQCNT: return longword(events->limits[QUOTA_LOCKS] - locks_owned(process));
    default: return (struct answer){0};
    }
}

static const struct vms_process *master_of(const struct vms_process *process)
{
    while (process->job.owner)
        process = process->job.owner;
    return process;
}

static uint64_t subprocess_count(const struct vms_process *process)
{
    uint64_t count = 0;
    const struct vms_process *subprocess;
    LIST_FOREACH (subprocess, &process->job.subprocesses, job.link)
        count++;
    return count;
}

static struct answer job_item(const struct vms_process *process, unsigned code)
{
    switch (code) {
    case JPI$_PRCNAM: return text(process->name);
    case JPI$_IMAGNAME: return text(process->program->path);
    case JPI$_USERNAME: return text("FAULTLINE   ");
    case JPI$_UIC: return longword(USER_UIC);
    case JPI$_GRP: return longword(USER_GROUP);
    case JPI$_MEM: return longword(USER_MEMBER);
    case JPI$_PRI:
    case JPI$_PRIB: return longword(process->job.priority);
    case JPI$_CPUTIM: return longword(vms_process_usage(process) / (VMS_SECOND / 100));
    case JPI$_OWNER: return longword(process->job.owner ? process->job.owner->id : 0);
    case JPI$_MASTER_PID: return longword(master_of(process)->id);
    case JPI$_PRCCNT: return longword(subprocess_count(process));
    case JPI$_JOBPRCCNT: return longword(master_of(process)->events.used[QUOTA_SUBPROCESSES]);
    case JPI$_MODE: return longword(JPI$K_INTERACTIVE);
    case JPI$_JOBTYPE: return longword(JPI$K_LOCAL);
    case JPI$_TERMINAL: return text("TTA0:");
    case JPI$_NODENAME: return text(NODE_NAME);
    case JPI$_CLINAME: return text("");
    case JPI$_BUFIO:
    case JPI$_DIRIO: /* neither is counted */
    case JPI$_PARSE_STYLE_PERM:
    case JPI$_PARSE_STYLE_IMAGE:
    case JPI$_CASE_LOOKUP_PERM:
    case JPI$_CASE_LOOKUP_IMAGE: return longword(0);
    default: return event_item(process, code);
    }
}

static struct answer process_item(const struct vms_process *process, unsigned code)
{
    const struct vms_space *space = &process->space;
    const struct range_tree *tables = process->page_table.tables;
    uint64_t quota = min_u64(process->limits.page_file_quota / PAGE_BYTES,
                             max_u64(INT32_MAX / PAGELETS_PER_PAGE, space->charged_pages));
    switch (code) {
    case JPI$_PID: return longword(process->id);
    case JPI$_APTCNT: return pagelets(tables[0].count + tables[1].count);
    case JPI$_GPGCNT: return pagelets(global_residents(process));
    case JPI$_PPGCNT: return pagelets(process->pager.size - global_residents(process));
    case JPI$_WSSIZE: return pagelets(process->pager.limit);
    case JPI$_WSPEAK: return pagelets(process->pager.peak_size);
    case JPI$_WSAUTH:
    case JPI$_WSQUOTA:
    case JPI$_DFWSCNT:
    case JPI$_WSEXTENT:
    case JPI$_WSAUTHEXT: return pagelets(process->working_set_extent);
    case JPI$_PAGEFLTS: return longword(pager_faults(&process->pager));
    case JPI$_PGFLQUOTA: return pagelets(quota);
    case JPI$_PAGFILCNT: return pagelets(quota - space->charged_pages);
    case JPI$_PAGFILLOC: return longword(0);
    case JPI$_VIRTPEAK: return quadword(space->peak_pages * PAGELETS_PER_PAGE);
    case JPI$_FREPTECNT: return quadword((BIT(30) - space->pages) * PAGELETS_PER_PAGE);
    case JPI$_FREP0VA: return longword(first_free(process, VA$C_P0));
    case JPI$_FREP1VA: return longword(first_free(process, VA$C_P1));
    case JPI$_P0_FIRST_FREE_VA_64: return quadword(first_free(process, VA$C_P0));
    case JPI$_P1_FIRST_FREE_VA_64: return quadword(first_free(process, VA$C_P1));
    case JPI$_P2_FIRST_FREE_VA_64: return quadword(first_free(process, VA$C_P2));
    case JPI$_CURPRIV: return quadword(process->privileges & ~RIGHT_MEM_RESIDENT_USER);
    case JPI$_PROCPRIV: return quadword(process->permanent_privileges & ~RIGHT_MEM_RESIDENT_USER);
    case JPI$_AUTHPRIV: return quadword(process->limits.privileges & ~RIGHT_MEM_RESIDENT_USER);
    default: return job_item(process, code);
    }
}

static struct answer system_item(const struct vms_process *process, unsigned code)
{
    const struct vms_store *store = &process->system->store;
    const struct vms_sections *sections = &process->system->sections;
    uint64_t tables = process->architecture->private_end;
    switch (code) {
    case SYI$_PAGE_SIZE: return longword(PAGE_BYTES);
    case SYI$_PTES_PER_PAGE: return longword(TABLE_SPAN / PAGE_BYTES);
    case SYI$_PT_BASE: return quadword(tables);
    case SYI$_SHARED_VA_PTES:
        return quadword(tables + bit_field(tables, PAGE_SHIFT, 30) * 8 + TABLE_SPAN);
    case SYI$_MEMSIZE:
    case SYI$_PHYSICALPAGES: return longword(store->frames.limit);
    case SYI$_MAX_PFN: return longword(store->frames.limit - 1);
    case SYI$_AVAIL_PAGES: return longword(store_free_frames(store));
    case SYI$_VIRTUALPAGECNT: return longword(INT32_MAX);
    case SYI$_WSMAX: return pagelets(process->working_set_extent);
    case SYI$_MINWSCNT: return longword(MIN_WORKING_SET_PAGES);
    case SYI$_S2_SIZE: return longword(0);
    case SYI$_GBLSECTIONS: return longword(MAX_SECTIONS);
    case SYI$_FREE_GBLSECTS: return longword(MAX_SECTIONS - global_section_count(sections));
    case SYI$_GBLPAGES: return pagelets(MAX_GLOBAL_PAGES);
    case SYI$_FREE_GBLPAGES:
    case SYI$_CONTIG_GBLPAGES: return pagelets(MAX_GLOBAL_PAGES - global_page_count(sections));
    case SYI$_GBLPAGFIL: return longword(MAX_GLOBAL_PAGE_FILE_PAGES);
    case SYI$_PAGEFILE_PAGE: return longword(store->slots.limit);
    case SYI$_PAGEFILE_FREE: return longword(pool_available(&store->slots));
    case SYI$_ARCH_TYPE: return longword(process->architecture->type);
    case SYI$_ARCH_NAME: return text(process->architecture->name);
    case SYI$_NODENAME:
    case SYI$_SCSNODE: return text(NODE_NAME);
    case SYI$_HW_NAME: return text("Faultline");
    case SYI$_ACTIVECPU_CNT:
    case SYI$_AVAILCPU_CNT: return longword(1);
    case SYI$_CLUSTER_MEMBER: return longword(false);
    case SYI$_VERSION: return text("V8.4    ");
    default: return (struct answer){0};
    }
}

/* Goes through the list, either only checking it or also answering. */
static vms_status visit_items(struct vms_process *process, const struct vms_request *request,
                              answer_source *source, const struct vms_process *subject, bool writes)
{
    uint64_t va = request->list;
    for (unsigned i = 0; i < MAX_ITEMS; i++) {
        struct vms_item item;
        if (!abi_read_item(process, &va, &item))
            return SS$_ACCVIO;
        if (item.code == 0)
            return SS$_NORMAL;
        struct answer answer = source(subject, item.code);
        if (answer.size == 0 && !answer.text)
            return SS$_BADPARAM;
        uint64_t room = answer.text ? answer.size : max_u64(answer.size, process->abi->long_bytes);
        uint64_t filled = min_u64(item.buffer_length, room);
        uint64_t length = min_u64(item.buffer_length, answer.size);
        if (!guest_probe(process, request->caller_mode, item.buffer, filled, MMU_WRITE) ||
            (item.length_va &&
             !guest_probe(process, request->caller_mode, item.length_va, 2, MMU_WRITE)))
            return SS$_ACCVIO;
        if (writes && !answer.text && filled == sizeof(uint32_t) &&
            widths_must_clear_top(process, item.buffer)) {
            answer.value = (uint32_t)answer.value;
            filled = sizeof(uint64_t);
        }
        const void *bytes = answer.text ? (const void *)answer.text : &answer.value;
        if (writes && guest_write(process, item.buffer, bytes, filled) && item.length_va)
            guest_write(process, item.length_va, &length, sizeof(uint16_t));
    }
    return SS$_BADPARAM;
}

static vms_status get_items(struct vms_process *process, struct vms_request *request,
                            answer_source *source, const struct vms_process *subject)
{
    vms_status status = events_check(&process->events, request->event_flag, request->routine);
    if (vms_succeeded(status))
        status = visit_items(process, request, source, subject, false);
    if (vms_succeeded(status))
        status = visit_items(process, request, source, subject, true);
    if (!vms_succeeded(status))
        return status;
    if (request->status_block)
        guest_write(process, request->status_block, &(IOSB){.iosb$l_getxxi_status = status},
                    sizeof(IOSB));
    events_complete(process, request->event_flag, request->routine, request->parameter);
    return status;
}

static vms_status find_next(struct vms_process *process, const struct vms_request *request,
                            struct vms_process **next)
{
    uint64_t last = request->process_id == UINT32_MAX ? 0 : request->process_id & ~SEARCH_MARK;
    struct vms_process *other;
    FOR_EACH_RANGE (other, &process->system->processes, ((struct range){last + 1, UINT64_MAX})) {
        if (other->ending.kind != VMS_RUNNING)
            continue;
        *next = other;
        uint32_t place = SEARCH_MARK | other->id;
        return guest_write(process, request->process_id_va, &place, sizeof place) ? SS$_NORMAL
                                                                                  : SS$_ACCVIO;
    }
    return SS$_NOMOREPROC;
}

vms_status service_get_process_items(struct vms_process *process, struct vms_request *request)
{
    struct vms_process *subject = NULL;
    vms_status status = request->process_id & SEARCH_MARK ? find_next(process, request, &subject)
                                                          : find_target(process, request, &subject);
    return vms_succeeded(status) ? get_items(process, request, process_item, subject) : status;
}

vms_status service_get_system_items(struct vms_process *process, struct vms_request *request)
{
    /* A search of the cluster starts from -1, and finds only this node. */
    const uint32_t search_is_over = SEARCH_MARK;
    if (request->process_id == search_is_over)
        return SS$_NOMORENODE;
    if (request->process_id == UINT32_MAX) {
        if (!guest_write(process, request->process_id_va, &search_is_over, sizeof search_is_over))
            return SS$_ACCVIO;
    } else if (request->process_id != 0 || request->name.length != 0) {
        return SS$_NOSUCHNODE;
    }
    return get_items(process, request, system_item, process);
}
