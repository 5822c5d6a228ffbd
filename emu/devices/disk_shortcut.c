#include "emu/devices/disk_shortcut.h"

#include <sys/stat.h>
#include <unistd.h>

#include "emu/devices/disk_format.h"
#include "host/allocate.h"
#include "mmu/physical.h"

/* What is known of a cluster: its offset in the file, or 0, with these in the low bits.
 *
 * A cluster may be shared, as with an internal snapshot, and qemu-nbd then moves it at the first
 * write. It never moves it again, since we neither discard nor compress. So a place is good for
 * reading until qemu-nbd is sent a write there, and for writing only if it was learnt after one. */
enum {
    WAS_WRITTEN = 1,
    WAS_SURVEYED = 2,
    IS_NEWLY_PLACED = 4, /* by the last survey */
    CLUSTER_FLAGS = WAS_WRITTEN | WAS_SURVEYED | IS_NEWLY_PLACED,
};

/* Work is counted in bytes. The round trip of a request costs as much as moving this many. */
enum { REQUEST_WORK = 1 << 17 };
/* A survey costs about as much as this, and covers so many clusters. */
enum { SURVEY_WORK = 1 << 24, SURVEY_CLUSTERS = 1 << 15 };
enum { SURVEY_PATIENCE_SECONDS = 1 };

/* The file has the latest tables only after a flush, during which qemu-nbd serves nothing. So the
 * data is first sent to the host's disk while the guest runs on. */
enum stage { RESTING, SYNCING, MAPPING };

struct disk_shortcut {
    struct disk_server *server;
    struct disk_queue *queue;
    int descriptor;
    uint64_t cluster_bytes, cluster_count;
    uint64_t *clusters;
    bool is_closed; /* for good: after a failed write, WAS_WRITTEN is not to be believed */

    /* Since the last survey: the work that another might have saved, and that it has saved. */
    uint64_t missed_work, saved_work;
    uint64_t work_before_survey;
    enum stage stage;
    struct helper_program program;
    struct disk_extent surveyed; /* in clusters */
};

/* qemu-nbd opens a trusted image by its name, which could by then have been given to another. */
static bool is_the_served_file(const struct served_image *image)
{
    struct stat ours, named;
    return !image->trusted_path ||
           (fstat(image->descriptor, &ours) == 0 && stat(image->trusted_path, &named) == 0 &&
            ours.st_dev == named.st_dev && ours.st_ino == named.st_ino);
}

struct disk_shortcut *disk_shortcut_create(struct disk_server *server, struct disk_queue *queue,
                                           uint64_t disk_size)
{
    const struct served_image *image = disk_server_image(server);
    uint64_t cluster_bytes = plain_qcow2_cluster_bytes(image->descriptor);
    if (cluster_bytes == 0 || !is_the_served_file(image))
        return NULL;
    uint64_t count = disk_size / cluster_bytes + 1;
    uint64_t *clusters = lazy_allocate(count * sizeof *clusters);
    if (!clusters)
        return NULL;
    struct disk_shortcut *shortcut = must_allocate(sizeof *shortcut);
    *shortcut = (struct disk_shortcut){.server = server,
                                       .queue = queue,
                                       .descriptor = image->descriptor,
                                       .cluster_bytes = cluster_bytes,
                                       .cluster_count = count,
                                       .clusters = clusters,
                                       .work_before_survey = SURVEY_WORK};
    return shortcut;
}

void disk_shortcut_destroy(struct disk_shortcut *shortcut)
{
    if (!shortcut)
        return;
    helper_program_end(&shortcut->program, 0);
    lazy_free(shortcut->clusters, shortcut->cluster_count * sizeof *shortcut->clusters);
    free(shortcut);
}

static uint64_t place_of(const struct disk_shortcut *shortcut, uint64_t cluster)
{
    return shortcut->clusters[cluster] & ~(uint64_t)CLUSTER_FLAGS;
}

/* Only whole clusters are taken, and only from within the file. */
static void note_places(struct disk_shortcut *shortcut, const struct mapped_extent *mapped,
                        uint64_t file_size)
{
    uint64_t bytes = shortcut->cluster_bytes;
    if (!mapped->is_plain || mapped->place > file_size ||
        !is_aligned(mapped->place - mapped->start, bytes))
        return;
    uint64_t length = min_u64(mapped->length, file_size - mapped->place);
    uint64_t first = max_u64(align_up(mapped->start, bytes) / bytes, shortcut->surveyed.start);
    uint64_t end = min_u64((mapped->start + length) / bytes, shortcut->surveyed.end);
    for (uint64_t cluster = first; cluster < end; cluster++)
        if (place_of(shortcut, cluster) == 0)
            shortcut->clusters[cluster] |=
                IS_NEWLY_PLACED | (mapped->place + (cluster * bytes - mapped->start));
}

static void read_map(struct disk_shortcut *shortcut)
{
    off_t file_size = lseek(shortcut->descriptor, 0, SEEK_END);
    FILE *map = file_size < 0 ? NULL : map_open(shortcut->program.output);
    if (!map)
        return;
    for (struct mapped_extent mapped; map_next(map, &mapped);)
        note_places(shortcut, &mapped, (uint64_t)file_size);
    fclose(map);
    for (uint64_t cluster = shortcut->surveyed.start; cluster < shortcut->surveyed.end; cluster++)
        shortcut->clusters[cluster] |= WAS_SURVEYED;
}

/* A map that is not ready in time is done without. */
static void finish_mapping(struct disk_shortcut *shortcut)
{
    if (helper_program_wait(&shortcut->program, SURVEY_PATIENCE_SECONDS) == 0)
        read_map(shortcut);
    helper_program_end(&shortcut->program, 0);
    shortcut->stage = RESTING;
    shortcut->missed_work = shortcut->saved_work = 0;
}

static void begin_mapping(struct disk_shortcut *shortcut)
{
    const struct disk_extent extent = {.start = shortcut->surveyed.start * shortcut->cluster_bytes,
                                       .end = shortcut->surveyed.end * shortcut->cluster_bytes};
    helper_program_end(&shortcut->program, 0);
    bool has_begun = disk_queue_flush_unasked(shortcut->queue) &&
                     disk_server_begin_map(shortcut->server, extent, &shortcut->program);
    shortcut->stage = has_begun ? MAPPING : RESTING;
    shortcut->is_closed |= !has_begun;
}

/* While surveys do not pay for themselves, each waits twice as long as the one before. */
static void begin_survey(struct disk_shortcut *shortcut, uint64_t missed_cluster)
{
    bool has_paid = shortcut->saved_work >= SURVEY_WORK;
    shortcut->work_before_survey = has_paid ? SURVEY_WORK : 2 * shortcut->work_before_survey;
    for (uint64_t cluster = shortcut->surveyed.start; cluster < shortcut->surveyed.end; cluster++)
        shortcut->clusters[cluster] &= ~(uint64_t)IS_NEWLY_PLACED;
    shortcut->surveyed.start = align_down(missed_cluster, SURVEY_CLUSTERS);
    shortcut->surveyed.end =
        min_u64(shortcut->surveyed.start + SURVEY_CLUSTERS, shortcut->cluster_count);
    if (disk_server_begin_sync(shortcut->server, &shortcut->program))
        shortcut->stage = SYNCING;
    else
        begin_mapping(shortcut);
}

static void continue_survey(struct disk_shortcut *shortcut)
{
    if (shortcut->stage == RESTING ||
        helper_program_wait(&shortcut->program, 0) == HELPER_STILL_RUNS)
        return;
    if (shortcut->stage == SYNCING)
        begin_mapping(shortcut);
    else
        finish_mapping(shortcut);
}

/* From the worst to the best. */
enum route { BY_SERVER, BY_SERVER_UNTIL_SURVEYED, DIRECT };

static enum route route_to_cluster(const struct disk_shortcut *shortcut, bool writes,
                                   uint64_t cluster)
{
    uint64_t known = shortcut->clusters[cluster];
    if (shortcut->is_closed || (writes && !(known & WAS_WRITTEN)))
        return BY_SERVER;
    if (place_of(shortcut, cluster) != 0)
        return DIRECT;
    return known & WAS_SURVEYED ? BY_SERVER : BY_SERVER_UNTIL_SURVEYED;
}

/* A request is not divided between routes. */
static enum route route_to(const struct disk_shortcut *shortcut, bool writes,
                           struct disk_extent clusters)
{
    enum route route = DIRECT;
    for (uint64_t cluster = clusters.start; cluster < clusters.end; cluster++)
        route = (enum route)min_u64(route, route_to_cluster(shortcut, writes, cluster));
    return route;
}

/* Clusters that follow one another in the file are moved together. */
static bool transfer_directly(struct disk_shortcut *shortcut, bool writes,
                              struct disk_extent extent, const struct dma_list *list,
                              struct error *error)
{
    uint64_t bytes = shortcut->cluster_bytes;
    if (!disk_queue_make_way(shortcut->queue, writes, extent, error))
        return false;
    for (uint64_t start = extent.start, end; start < extent.end; start = end) {
        uint64_t place = place_of(shortcut, start / bytes) + start % bytes;
        end = align_down(start, bytes) + bytes;
        while (end < extent.end && place_of(shortcut, end / bytes) == place + (end - start))
            end += bytes;
        struct dma_list part;
        dma_list_slice(list, start - extent.start, end - start, &part);
        if (!dma_list_transfer_file(&part, writes, shortcut->descriptor, place, error))
            return false;
    }
    return true;
}

static void note_servers_write(struct disk_shortcut *shortcut, struct disk_extent clusters)
{
    for (uint64_t cluster = clusters.start; cluster < clusters.end; cluster++)
        if (route_to_cluster(shortcut, true, cluster) != DIRECT)
            shortcut->clusters[cluster] = WAS_WRITTEN;
}

bool disk_shortcut_transfer(struct disk_shortcut *shortcut, enum disk_operation operation,
                            uint64_t offset, const struct dma_list *list, struct error *error)
{
    bool writes = operation != DISK_READ;
    uint64_t length = dma_list_length(list), bytes = shortcut->cluster_bytes;
    const struct disk_extent extent = {.start = offset, .end = offset + length};
    const struct disk_extent clusters = {.start = offset / bytes,
                                         .end = align_up(extent.end, bytes) / bytes};
    if (length == 0) /* it must not pass for the first write to a cluster */
        return true;
    continue_survey(shortcut);
    if (writes && shortcut->stage == MAPPING && route_to(shortcut, true, clusters) != DIRECT)
        finish_mapping(shortcut); /* the tables must not change while they are being read */

    enum route route = route_to(shortcut, writes, clusters);
    if (route == DIRECT) {
        if (shortcut->clusters[clusters.start] & IS_NEWLY_PLACED)
            shortcut->saved_work += REQUEST_WORK + length;
        return transfer_directly(shortcut, writes, extent, list, error);
    }
    if (writes)
        note_servers_write(shortcut, clusters);
    if (!disk_queue_transfer(shortcut->queue, operation, offset, list, error)) {
        shortcut->is_closed |= writes;
        return false;
    }
    if (route == BY_SERVER_UNTIL_SURVEYED) {
        shortcut->missed_work += REQUEST_WORK + length;
        if (shortcut->stage == RESTING && shortcut->missed_work >= shortcut->work_before_survey)
            begin_survey(shortcut, clusters.start);
    }
    return true;
}
