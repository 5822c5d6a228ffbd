/* The DWARF of an image that GNU ld has linked. It lies in one loaded section, whose parts start at
 * global symbols, and it has addresses wherever DWARF wants an offset into one of those parts. */
#include <dwarf.h>
#include <elfutils/libdw.h>

#include "firmware/image/native_symbols.h"
#include "host/allocate.h"

static const char part_prefix[] = "$dwarf2";

/* ld's order, which says where a part ends even if it is empty. */
static const char *const following_parts[DEBUG_SECTIONS] = {
    [DEBUG_RANGES] = ".debug_abbrev", [DEBUG_ABBREV] = ".debug_aranges",
    [DEBUG_ARANGES] = ".debug_frame", [DEBUG_FRAME] = ".debug_info",
    [DEBUG_INFO] = ".debug_line",     [DEBUG_LINE] = ".debug_loc",
    [DEBUG_LOC] = ".debug_macinfo",   [DEBUG_STR] = ".debug_zzzzzz",
};

enum { OFFSET_BYTES = 4, MAX_DEPTH = 200 };

struct parts {
    struct symbol_work *work;
    uint64_t starts[DEBUG_SECTIONS];
    uint64_t entries_left; /* a bound on a walk, since damaged entries may lead to one another */
};

static uint64_t start_of(const struct symbol_work *work, const char *part)
{
    for (size_t i = 0; i < work->symbol_count; i++) {
        const char *name = work->symbols[i].name;
        if (strncmp(name, part_prefix, strlen(part_prefix)) == 0 &&
            strcmp(name + strlen(part_prefix), part) == 0)
            return work->symbols[i].va;
    }
    return 0;
}

static uint64_t after_padding(const struct image *image, uint64_t va)
{
    const uint8_t *length = native_bytes(image, align_up(va, OFFSET_BYTES), OFFSET_BYTES);
    bool is_empty = length && load_le(length, OFFSET_BYTES) == 0;
    return align_up(va, is_empty ? sizeof(uint64_t) : OFFSET_BYTES);
}

static void copy_parts(struct parts *parts)
{
    struct symbol_work *work = parts->work;
    for (size_t i = 0; i < DEBUG_SECTIONS; i++) {
        parts->starts[i] = start_of(work, debug_section_names[i]);
        if (i == DEBUG_FRAME) /* its symbol comes before the padding that aligns it */
            parts->starts[i] = after_padding(work->image, parts->starts[i]);
        uint64_t length = start_of(work, following_parts[i]) - parts->starts[i];
        const uint8_t *bytes = native_bytes(work->image, parts->starts[i], length);
        if (bytes)
            stream_add(&work->debug[i], bytes, length);
    }
}

/* The address itself says which part it is in. */
static void make_offset(const struct parts *parts, uint8_t *cell)
{
    uint64_t va = load_le(cell, OFFSET_BYTES);
    for (size_t i = 0; i < DEBUG_SECTIONS; i++)
        if (va - parts->starts[i] < parts->work->debug[i].length)
            store_le(cell, OFFSET_BYTES, va - parts->starts[i]);
}

/* Each of a part's units starts with its length, and has one address `place` bytes on. */
static void mend_headers(const struct parts *parts, enum debug_section part, size_t place)
{
    const struct byte_stream *units = &parts->work->debug[part];
    for (size_t at = 0; at + place + OFFSET_BYTES <= units->length;
         at += OFFSET_BYTES + load_le(units->data + at, OFFSET_BYTES))
        make_offset(parts, units->data + at + place);
}

static int mend_attribute(Dwarf_Attribute *attribute, void *context)
{
    const struct parts *parts = context;
    unsigned form = dwarf_whatform(attribute), name = dwarf_whatattr(attribute);
    /* Before version 4 an offset has no form of its own. */
    bool is_old_offset =
        form == DW_FORM_data4 && (name == DW_AT_stmt_list || name == DW_AT_ranges ||
                                  name == DW_AT_location || name == DW_AT_frame_base);
    if (form == DW_FORM_strp || form == DW_FORM_sec_offset || is_old_offset)
        make_offset(parts, attribute->valp);
    return DWARF_CB_OK;
}

static void mend_entry(struct parts *parts, Dwarf_Die *entry)
{
    dwarf_getattrs(entry, mend_attribute, parts, 0);
}

static bool find_variable(Dwarf_Die *entry, struct native_symbol *symbol)
{
    Dwarf_Attribute attribute;
    Dwarf_Die type;
    Dwarf_Op *place;
    size_t count;
    if (!dwarf_attr(entry, DW_AT_location, &attribute) ||
        dwarf_getlocation(&attribute, &place, &count) != 0 || count != 1 ||
        place->atom != DW_OP_addr)
        return false;
    symbol->va = place->number;
    return dwarf_formref_die(dwarf_attr_integrate(entry, DW_AT_type, &attribute), &type) &&
           dwarf_aggregate_size(&type, &symbol->size) == 0;
}

static bool find_function(Dwarf_Die *entry, struct native_symbol *symbol)
{
    Dwarf_Addr end;
    if (dwarf_lowpc(entry, &symbol->va) != 0 || dwarf_highpc(entry, &end) != 0)
        return false;
    symbol->size = end - symbol->va;
    symbol->is_code = true;
    return true;
}

/* The global symbols have no sizes, and leave out what is static. */
static void name_entry(struct parts *parts, Dwarf_Die *entry)
{
    struct native_symbol symbol = {0};
    int tag = dwarf_tag(entry);
    bool is_placed = (tag == DW_TAG_subprogram && find_function(entry, &symbol)) ||
                     (tag == DW_TAG_variable && find_variable(entry, &symbol));
    const char *name = is_placed ? dwarf_diename(entry) : NULL;
    if (name)
        native_add_symbol(parts->work,
                          (struct native_span){(const uint8_t *)name, strnlen(name, UINT8_MAX)},
                          symbol);
}

static void walk_unit(struct parts *parts, Dwarf_Die unit,
                      void (*visit)(struct parts *, Dwarf_Die *))
{
    Dwarf_Die path[MAX_DEPTH] = {unit};
    size_t depth = 0;
    for (; parts->entries_left > 0; parts->entries_left--) {
        visit(parts, &path[depth]);
        if (depth + 1 < MAX_DEPTH && dwarf_child(&path[depth], &path[depth + 1]) == 0) {
            depth++;
            continue;
        }
        while (depth > 0 && dwarf_siblingof(&path[depth], &path[depth]) != 0)
            depth--;
        if (depth == 0)
            return;
    }
}

static void walk(struct parts *parts, Dwarf *dwarf, void (*visit)(struct parts *, Dwarf_Die *))
{
    Dwarf_Die unit;
    Dwarf_Off next;
    size_t header_bytes;
    parts->entries_left = parts->work->debug[DEBUG_INFO].length;
    for (Dwarf_Off at = 0; dwarf_nextcu(dwarf, at, &next, &header_bytes, NULL, NULL, NULL) == 0;
         at = next)
        if (dwarf_offdie(dwarf, at + header_bytes, &unit))
            walk_unit(parts, unit, visit);
}

/* libdw reads a file that is in memory where it lies, so what it finds can be changed in place. */
static void mend_entries(struct parts *parts)
{
    struct byte_stream *debug = parts->work->debug;
    struct elf_section sections[DEBUG_SECTIONS];
    for (size_t i = 0; i < DEBUG_SECTIONS; i++)
        sections[i] =
            (struct elf_section){.name = debug_section_names[i],
                                 .header = {.sh_type = SHT_PROGBITS, .sh_size = debug[i].length},
                                 .contents = debug[i].data};
    const struct bytes file = elf_write(sections, DEBUG_SECTIONS, 0);
    elf_version(EV_CURRENT);
    Elf *elf = elf_memory((char *)file.data, file.length);
    Dwarf *dwarf = dwarf_begin_elf(elf, DWARF_C_READ, NULL);
    if (dwarf) {
        walk(parts, dwarf, mend_entry);
        walk(parts, dwarf, name_entry);
    }
    memcpy(debug[DEBUG_INFO].data, file.data + sections[DEBUG_INFO].header.sh_offset,
           debug[DEBUG_INFO].length);
    dwarf_end(dwarf);
    elf_end(elf);
    free(file.data);
}

void native_read_dwarf(struct symbol_work *work)
{
    enum { AFTER_LENGTH = OFFSET_BYTES, AFTER_VERSION = AFTER_LENGTH + 2 };
    struct parts parts = {.work = work};
    copy_parts(&parts);
    mend_headers(&parts, DEBUG_INFO, AFTER_VERSION);
    mend_headers(&parts, DEBUG_ARANGES, AFTER_VERSION);
    mend_headers(&parts, DEBUG_FRAME, AFTER_LENGTH);
    if (work->debug[DEBUG_INFO].length != 0)
        mend_entries(&parts);
}
