#include "emu/linux/layout.h"

#include <dwarf.h>

#include "emu/linux/kernel.h"

enum { MAX_NESTING = 4, MAX_MEMBERS_SEEN = 1 << 14 };

enum need { ALWAYS, WITH_TREE, WITH_LIST };

#define AT(member) offsetof(struct linux_layout, member)

static const struct row {
    const char *structure, *member;
    size_t field;
    enum need need;
    const char *older_member; /* or NULL */
} rows[] = {
    {"task_struct", "tgid", AT(identity.process_id)},
    {"task_struct", "comm", AT(identity.name)},
    {"task_struct", "tasks", AT(task_links)},
    {"task_struct", "real_parent", AT(task_parent)},
    {"task_struct", "__state", AT(task_state), .older_member = "state"},
    {"task_struct", "exit_state", AT(task_exit_state)},
    {"task_struct", "mm", AT(task_space)},
    {"mm_struct", "start_brk", AT(space_heap_start)},
    {"mm_struct", "brk", AT(space_heap_end)},
    {"mm_struct", "start_stack", AT(space_stack)},
    {"vm_area_struct", "vm_start", AT(area_start)},
    {"vm_area_struct", "vm_end", AT(area_end)},
    {"vm_area_struct", "vm_flags", AT(area_flags)},
    {"vm_area_struct", "vm_file", AT(area_file)},
    {"file", "f_path", AT(file_path)},
    {"path", "dentry", AT(path_entry)},
    {"dentry", "d_parent", AT(entry_parent)},
    {"dentry", "d_name", AT(entry_name)},
    {"qstr", "name", AT(name_text)},
    {"mm_struct", "mm_mt", AT(space_tree), WITH_TREE},
    {"maple_tree", "ma_root", AT(tree_root), WITH_TREE},
    {"maple_range_64", "pivot", AT(range_node.pivots), WITH_TREE},
    {"maple_range_64", "slot", AT(range_node.slots), WITH_TREE},
    {"maple_arange_64", "pivot", AT(gap_node.pivots), WITH_TREE},
    {"maple_arange_64", "slot", AT(gap_node.slots), WITH_TREE},
    {"mm_struct", "mmap", AT(space_first_area), WITH_LIST},
    {"vm_area_struct", "vm_next", AT(area_next), WITH_LIST},
};

static uint32_t *field_of(struct linux_layout *layout, const struct row *row)
{
    return (uint32_t *)((char *)layout + row->field);
}

/* It looks into members that have no name, as C does. `*allowance` bounds the whole search. */
static uint32_t find_member(Dwarf_Die *structure, const char *wanted, unsigned depth,
                            unsigned *allowance)
{
    Dwarf_Die member, type;
    for (int end = dwarf_child(structure, &member); end == 0 && *allowance > 0;
         end = dwarf_siblingof(&member, &member)) {
        Dwarf_Attribute attribute;
        Dwarf_Word offset = 0; /* a union's members have none */
        --*allowance;
        if (dwarf_tag(&member) != DW_TAG_member)
            continue;
        dwarf_formudata(dwarf_attr(&member, DW_AT_data_member_location, &attribute), &offset);
        const char *name = dwarf_diename(&member);
        if (name && strcmp(name, wanted) == 0)
            return (uint32_t)offset;
        if (name || depth == MAX_NESTING ||
            !dwarf_formref_die(dwarf_attr(&member, DW_AT_type, &attribute), &type))
            continue;
        uint32_t inner = find_member(&type, wanted, depth + 1, allowance);
        if (inner != NO_MEMBER)
            return (uint32_t)offset + inner;
    }
    return NO_MEMBER;
}

static void read_structure(Dwarf_Die *structure, struct linux_layout *layout)
{
    const char *name = dwarf_diename(structure);
    for (const struct row *row = rows; name && row < rows + COUNT_OF(rows); row++) {
        uint32_t *field = field_of(layout, row);
        unsigned allowance = MAX_MEMBERS_SEEN;
        if (*field != NO_MEMBER || strcmp(name, row->structure) != 0)
            continue;
        *field = find_member(structure, row->member, 0, &allowance);
        if (*field == NO_MEMBER && row->older_member)
            *field = find_member(structure, row->older_member, 0, &allowance);
    }
}

/* NULL if the layout is whole. */
static const struct row *first_missing(struct linux_layout *layout)
{
    enum need areas = layout->space_tree != NO_MEMBER ? WITH_TREE : WITH_LIST;
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++)
        if ((row->need == ALWAYS || row->need == areas) && *field_of(layout, row) == NO_MEMBER)
            return row;
    return NULL;
}

static void read_units(Dwarf *dwarf, struct linux_layout *layout)
{
    Dwarf_CU *unit = NULL;
    Dwarf_Die top, each;
    while (first_missing(layout) &&
           dwarf_get_units(dwarf, unit, &unit, NULL, NULL, &top, NULL) == 0)
        for (int end = dwarf_child(&top, &each); end == 0; end = dwarf_siblingof(&each, &each))
            if (dwarf_tag(&each) == DW_TAG_structure_type)
                read_structure(&each, layout);
}

bool linux_read_layout(const struct machine *machine, struct linux_layout *layout,
                       struct error *error)
{
    if (!linux_processor_of(machine))
        return fail(error, NOT_LINUX);
    Dwarf *dwarf = dwarf_begin_elf(machine->image.elf, DWARF_C_READ, NULL);
    if (!dwarf)
        return fail(error, "This kernel has no debug information, which is needed to read its "
                           "processes; build it with CONFIG_DEBUG_INFO.");
    for (const struct row *row = rows; row < rows + COUNT_OF(rows); row++)
        *field_of(layout, row) = NO_MEMBER;
    read_units(dwarf, layout);
    dwarf_end(dwarf);
    const struct row *missing = first_missing(layout);
    return !missing ||
           fail(error,
                "This kernel's debug information lacks the member %s of struct %s; build it with "
                "CONFIG_DEBUG_INFO, and without CONFIG_DEBUG_INFO_REDUCED or _SPLIT.",
                missing->member, missing->structure);
}
