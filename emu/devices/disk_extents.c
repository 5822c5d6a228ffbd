#include "emu/devices/disk_extents.h"

#include <errno.h>
#include <unistd.h>

#include "host/allocate.h"
#include "host/sandbox.h"

static void add(struct disk_extents *extents, uint64_t start, uint64_t end)
{
    extents->items = must_grow(extents->items, extents->count, sizeof *extents->items);
    extents->items[extents->count++] = (struct disk_extent){.start = start, .end = end};
}

struct disk_extents extents_of_file(int descriptor, uint64_t size)
{
    struct disk_extents extents = {0};
    for (off_t end = 0; (uint64_t)end < size;) {
        off_t start = lseek(descriptor, end, SEEK_DATA);
        if (start < 0 && errno == ENXIO) /* only a hole is left */
            break;
        off_t hole = start < end ? -1 : lseek(descriptor, start, SEEK_HOLE);
        if (hole <= start) {
            add(&extents, (uint64_t)end, size);
            break;
        }
        add(&extents, (uint64_t)start, (uint64_t)hole);
        end = hole;
    }
    return extents;
}

static bool find_number(const char *line, const char *key, uint64_t *number)
{
    const char *found = strstr(line, key);
    if (found)
        *number = strtoull(found + strlen(key), NULL, 10);
    return found != NULL;
}

FILE *map_open(int descriptor)
{
    return descriptor < 0 ? NULL : fopen(descriptor_path(descriptor).text, "re");
}

/* The map has an object on each line. */
bool map_next(FILE *map, struct mapped_extent *mapped)
{
    char line[512];
    while (fgets(line, sizeof line, map)) {
        *mapped = (struct mapped_extent){.is_zero = strstr(line, "\"zero\": true") != NULL};
        mapped->is_plain = !mapped->is_zero && strstr(line, "\"data\": true") &&
                           strstr(line, "\"depth\": 0,") &&
                           find_number(line, "\"offset\":", &mapped->place);
        if (strchr(line, '}') && find_number(line, "\"start\":", &mapped->start) &&
            find_number(line, "\"length\":", &mapped->length))
            return true;
    }
    return false;
}

/* Whatever the map does not call zeros is taken for data. */
struct disk_extents extents_of_map(int descriptor, uint64_t size)
{
    struct disk_extents extents = {0};
    uint64_t data_start = 0;
    FILE *map = map_open(descriptor);
    for (struct mapped_extent mapped; map && map_next(map, &mapped);) {
        if (!mapped.is_zero || mapped.start < data_start)
            continue;
        if (mapped.start > data_start)
            add(&extents, data_start, mapped.start);
        data_start = mapped.start + mapped.length;
    }
    if (map)
        fclose(map);
    if (data_start < size)
        add(&extents, data_start, size);
    return extents;
}
