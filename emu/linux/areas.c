/* The areas of a Linux process: the lines of its /proc/PID/maps. */
#include <inttypes.h>

#include "emu/linux/kernel.h"
#include "emu/linux/tasks.h"
#include "emu/machine/report.h"

enum { VM_READ = 1, VM_WRITE = 2, VM_EXEC = 4, VM_MAYSHARE = 0x80 };

/* A pointer to a node of a maple tree holds the node's type in its low byte. */
enum { MAPLE_TYPE_SHIFT = 3, MAPLE_TYPE_BITS = 4, MAPLE_NODE_BYTES = 256 };
enum { MAPLE_LEAF = 1, MAPLE_RANGE = 2, MAPLE_GAP_RANGE = 3 };
enum { MAX_TREE_HEIGHT = 31, MAX_PATH_NAMES = 4, MAX_NAME_BYTES = 32 };

struct listing {
    struct machine *machine;
    const struct linux_layout *layout;
    FILE *out;
    uint64_t space; /* the mm_struct */
    uint64_t end;   /* of the last area */
    unsigned count, visits;
};

static uint64_t member(const struct listing *listing, uint64_t structure, uint32_t offset)
{
    return linux_word(listing->machine, structure + offset);
}

/* From the root of the file's own file system, whose entry is its own parent. */
static void print_path(const struct listing *listing, uint64_t entry, unsigned depth)
{
    const struct linux_layout *layout = listing->layout;
    uint64_t parent = member(listing, entry, layout->entry_parent);
    if (parent == entry && depth > 0)
        return;
    if (depth == MAX_PATH_NAMES) {
        fputs("...", listing->out);
        return;
    }
    if (parent != entry)
        print_path(listing, parent, depth + 1);
    char name[MAX_NAME_BYTES];
    uint64_t text = member(listing, entry + layout->entry_name, layout->name_text);
    size_t length = 0;
    while (length < sizeof name &&
           machine_peek(listing->machine, text + length, &name[length], 1) && name[length])
        length++;
    fprintf(listing->out, "/%s", printable_text(name, length).text);
}

static void print_area(const struct listing *listing, uint64_t area, struct range range)
{
    const struct linux_layout *layout = listing->layout;
    uint64_t flags = member(listing, area, layout->area_flags);
    uint64_t file = member(listing, area, layout->area_file);
    FILE *out = listing->out;
    fprintf(out, "  %016" PRIX64 "-%016" PRIX64 " %c%c%c%c %7s", range.start, range.end,
            flags & VM_READ ? 'r' : '-', flags & VM_WRITE ? 'w' : '-', flags & VM_EXEC ? 'x' : '-',
            flags & VM_MAYSHARE ? 's' : 'p', size_text(range.end - range.start).text);
    if (file) {
        fputs("  ", out);
        print_path(listing, member(listing, file + layout->file_path, layout->path_entry), 0);
    } else if (range.start < member(listing, listing->space, layout->space_heap_end) &&
               range.end > member(listing, listing->space, layout->space_heap_start)) {
        fputs("  [heap]", out);
    } else if (range_holds(range, member(listing, listing->space, layout->space_stack))) {
        fputs("  [stack]", out);
    }
    fputc('\n', out);
}

/* Areas ascend, so one that does not is damaged, or closes a loop. */
static bool add_area(struct listing *listing, uint64_t area)
{
    const struct range range = {.start = member(listing, area, listing->layout->area_start),
                                .end = member(listing, area, listing->layout->area_end)};
    if (range.start < listing->end || range.end <= range.start ||
        ++listing->visits > MAX_VISITED_ENTRIES)
        return false;
    listing->end = range.end;
    if (listing->count++ < MAX_PRINTED_ENTRIES)
        print_area(listing, area, range);
    return true;
}

/* A slot holds what lies up to its pivot. The last in use reaches to the node's `last_va`. */
static bool add_node(struct listing *listing, uint64_t pointer, uint64_t last_va, unsigned depth)
{
    uint64_t type = bit_field(pointer, MAPLE_TYPE_SHIFT, MAPLE_TYPE_BITS);
    uint64_t node = align_down(pointer, MAPLE_NODE_BYTES);
    const struct maple_layout *shape =
        type == MAPLE_GAP_RANGE ? &listing->layout->gap_node : &listing->layout->range_node;
    if (type < MAPLE_LEAF || type > MAPLE_GAP_RANGE || depth == MAX_TREE_HEIGHT)
        return false;
    uint32_t pivot_bytes = shape->slots - shape->pivots;
    for (uint32_t at = 0; at <= pivot_bytes; at += sizeof pointer) {
        uint64_t pivot = at < pivot_bytes ? member(listing, node, shape->pivots + at) : last_va;
        uint64_t slot = member(listing, node, shape->slots + at);
        if (pivot == 0 && at > 0)
            pivot = last_va;
        if (++listing->visits > MAX_VISITED_ENTRIES)
            return false;
        if (type == MAPLE_LEAF && slot && !add_area(listing, slot))
            return false;
        if (type != MAPLE_LEAF && !add_node(listing, slot, pivot, depth + 1))
            return false;
        if (pivot >= last_va)
            break;
    }
    return true;
}

static bool add_all(struct listing *listing)
{
    const struct linux_layout *layout = listing->layout;
    if (layout->space_tree != NO_MEMBER) {
        uint64_t root = member(listing, listing->space + layout->space_tree, layout->tree_root);
        return !root || add_node(listing, root, UINT64_MAX, 0);
    }
    for (uint64_t area = member(listing, listing->space, layout->space_first_area); area;
         area = member(listing, area, layout->area_next))
        if (!add_area(listing, area))
            return false;
    return true;
}

void linux_print_areas(struct machine *machine, const struct linux_layout *layout, FILE *out)
{
    uint64_t task = linux_processor_for(machine)->current_task(machine);
    struct task_title title = linux_task_title(machine, layout->identity, task);
    struct listing listing = {.machine = machine,
                              .layout = layout,
                              .out = out,
                              .space = linux_word(machine, task + layout->task_space)};
    if (!title.name[0]) {
        fputs("Linux has no current process yet.\n", out);
    } else if (!listing.space) {
        fprintf(out, "Process %" PRIu32 " (%s) runs only in the kernel, and has no areas.\n",
                title.id, title.name);
    } else {
        fprintf(out, "The areas of process %" PRIu32 " (%s):\n", title.id, title.name);
        bool is_whole = add_all(&listing);
        linux_end_list(out, listing.count, is_whole);
    }
}
