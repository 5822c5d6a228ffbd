/* The program's files as the C library's calls show them, with versions and ids added. */
#include "sdk/lib/lock.h"
#include "sdk/rms/files.h"

enum { HIGHEST_VERSION = 32767 };

#define TIME_OF_1970 35067168000000000L
#define UNITS_A_SECOND 10000000L

static unsigned denied(unsigned rights)
{
    return (rights & 4 ? 0 : XAB$M_NOREAD) | (rights & 2 ? 0 : XAB$M_NOWRITE | XAB$M_NODEL) |
           (rights & 1 ? 0 : XAB$M_NOEXE);
}

bool __vms_examine(const char *path, int descriptor, struct file_facts *facts)
{
    enum { KIND = 0170000, DIRECTORY_KIND = 0040000 };
    struct {
        unsigned long device, inode, special, size, blocks;
        unsigned mode, owner[2], block_size, links, unused;
        long accessed[2], modified[2], changed[2], spare[3];
    } host;
    if ((path ? syscall(CALL_STAT, path, &host) : syscall(CALL_FSTAT, descriptor, &host)) != 0)
        return false;
    unsigned owner = denied(host.mode >> 6);
    *facts = (struct file_facts){
        .size = host.size,
        .protection = (unsigned short)(owner | owner << 4 | denied(host.mode >> 3) << 8 |
                                       denied(host.mode) << 12),
        .revised = TIME_OF_1970 + host.modified[0] * UNITS_A_SECOND + host.modified[1] / 100,
        .is_directory = (host.mode & KIND) == DIRECTORY_KIND};
    return true;
}

int __vms_host_failure(int otherwise)
{
    enum { NO_SPACE = 28, READ_ONLY = 30 };
    switch (errno) {
    case ENOENT: return RMS$_FNF;
    case EPERM:
    case EACCES: return RMS$_PRV;
    case EEXIST: return RMS$_FEX;
    case NO_SPACE: return RMS$_FUL;
    case READ_ONLY: return RMS$_WLK;
    default: return otherwise;
    }
}

static struct entry entry_for(char *host_name, bool is_directory)
{
    struct entry entry = {.host_name = host_name,
                          .name = text_from(host_name),
                          .type = text_from(is_directory ? "DIR" : ""),
                          .is_directory = is_directory};
    char *mark = strrchr(host_name, ';'), *end = NULL;
    long version = mark ? strtol(mark + 1, &end, 10) : 0;
    if (is_directory)
        return entry;
    if (version >= 1 && version <= HIGHEST_VERSION && !*end) {
        entry.version = (int)version;
        entry.name.length = (size_t)(mark - host_name);
    }
    for (size_t dot = entry.name.length; dot-- > 0;) {
        if (host_name[dot] == '.') {
            entry.type = (struct text){host_name + dot + 1, entry.name.length - dot - 1};
            entry.name.length = dot;
            break;
        }
    }
    return entry;
}

static int compare_blind(struct text a, struct text b)
{
    for (size_t i = 0; i < least_of(a.length, b.length); i++)
        if (upper_case(a.characters[i]) != upper_case(b.characters[i]))
            return upper_case(a.characters[i]) - upper_case(b.characters[i]);
    return (int)a.length - (int)b.length;
}

static int compare_names(const struct entry *a, const struct entry *b)
{
    int order = compare_blind(a->name, b->name);
    return order ? order : compare_blind(a->type, b->type);
}

static int compare_entries(const void *first, const void *second)
{
    const struct entry *a = first, *b = second;
    int order = compare_names(a, b);
    if (order == 0)
        order = (b->version ? b->version : INT32_MAX) - (a->version ? a->version : INT32_MAX);
    return order ? order : strcmp(a->host_name, b->host_name);
}

static bool add_entry(struct listing *listing, const char *name, bool is_directory)
{
    if (strcmp(name, ".") == 0 || strcmp(name, "..") == 0)
        return true;
    bool is_full = (listing->count & (listing->count - 1)) == 0;
    struct entry *entries = listing->entries;
    if (is_full)
        entries = realloc(entries, (2 * listing->count + 1) * sizeof *entries);
    if (!entries)
        return false;
    listing->entries = entries;
    char *copy = strdup(name);
    if (copy)
        entries[listing->count++] = entry_for(copy, is_directory);
    return copy != NULL;
}

static bool read_entries(int descriptor, struct listing *listing)
{
    enum { DIRECTORY_KIND = 4 };
    struct host_entry {
        unsigned long inode, position;
        unsigned short length;
        unsigned char kind;
        char name[];
    };
    long buffer[BLOCK_BYTES], filled;
    while ((filled = syscall(CALL_GETDENTS, descriptor, buffer, sizeof buffer)) > 0) {
        for (long at = 0; at < filled;) {
            const struct host_entry *entry = (const void *)((char *)buffer + at);
            if (!add_entry(listing, entry->name, entry->kind == DIRECTORY_KIND))
                return false;
            at += entry->length;
        }
    }
    return filled == 0;
}

int __vms_list(const char *folder, struct listing *listing)
{
    *listing = (struct listing){0};
    int descriptor = open(folder, O_RDONLY);
    if (descriptor < 0)
        return RMS$_DNF;
    bool is_read = read_entries(descriptor, listing);
    close(descriptor);
    if (!is_read) {
        __vms_drop_listing(listing);
        return RMS$_FND;
    }
    if (listing->count)
        qsort(listing->entries, listing->count, sizeof *listing->entries, compare_entries);
    for (size_t i = listing->count; i-- > 0;) {
        struct entry *entry = &listing->entries[i];
        bool has_older = i + 1 < listing->count && compare_names(entry, entry + 1) == 0;
        if (entry->version == 0)
            entry->version = has_older ? entry[1].version + 1 : 1;
    }
    return RMS$_NORMAL;
}

void __vms_drop_listing(struct listing *listing)
{
    for (size_t i = 0; i < listing->count; i++)
        free(listing->entries[i].host_name);
    free(listing->entries);
    *listing = (struct listing){0};
}

static char **known_paths;
static size_t known_count;

/* `known_count` if it is not known. */
static size_t number_of(const char *path)
{
    size_t number = 0;
    while (number < known_count && strcmp(known_paths[number], path) != 0)
        number++;
    return number;
}

void __vms_identify(const char *path, unsigned short id[3])
{
    take_lock();
    size_t number = number_of(path);
    char **paths = number < known_count ? NULL : realloc(known_paths, (number + 1) * sizeof *paths);
    if (paths) {
        known_paths = paths;
        paths[number] = strdup(path);
        known_count += paths[number] != NULL;
    }
    give_lock();
    /* Neither the number nor the sequence number may be 0. */
    id[0] = (unsigned short)(number % UINT16_MAX + 1);
    id[1] = (unsigned short)(number / UINT16_MAX + 1);
    id[2] = 0;
}

const char *__vms_path_of(const unsigned short id[3])
{
    size_t number = (size_t)(id[1] - 1) * UINT16_MAX + id[0] - 1;
    take_lock();
    const char *path = id[0] && id[1] && number < known_count ? known_paths[number] : NULL;
    give_lock();
    return path;
}

/* The file keeps its id. Its old path is not freed, since a caller may still hold it. */
bool __vms_rename(const char *from, const char *to)
{
    if (syscall(CALL_RENAME, from, to) != 0)
        return false;
    take_lock();
    size_t number = number_of(from);
    char *copy = number < known_count ? strdup(to) : NULL;
    if (copy)
        known_paths[number] = copy;
    give_lock();
    return true;
}
