/* Where a Linux keeps the members of its structures, from its debug information. */
#ifndef EMU_LINUX_LAYOUT_H
#define EMU_LINUX_LAYOUT_H

#include "emu/machine/machine.h"

#define NO_MEMBER UINT32_MAX

/* All that is needed to tell which process a task_struct is of. */
struct task_identity {
    uint32_t process_id, name;
};

/* A node of a maple tree has one pivot fewer than it has slots. */
struct maple_layout {
    uint32_t pivots, slots;
};

/* Offsets in bytes. */
struct linux_layout {
    struct task_identity identity;
    uint32_t task_links, task_parent, task_state, task_exit_state, task_space;
    uint32_t space_heap_start, space_heap_end, space_stack;
    uint32_t area_start, area_end, area_flags, area_file;
    uint32_t file_path, path_entry, entry_parent, entry_name, name_text;

    /* Since 6.1 the areas are in a maple tree. Before, `space_tree` is NO_MEMBER... */
    uint32_t space_tree, tree_root;
    struct maple_layout range_node, gap_node;
    /* ...and they are in a list. */
    uint32_t space_first_area, area_next;
};

/* The error is a sentence for the user, which says what is missing. */
bool linux_read_layout(const struct machine *machine, struct linux_layout *layout,
                       struct error *error);

#endif
