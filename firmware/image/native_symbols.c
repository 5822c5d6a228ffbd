#include "firmware/image/native_symbols.h"

#include <gelf.h>

#include "host/allocate.h"
#include "mmu/protection.h"

const char *const debug_section_names[DEBUG_SECTIONS] = {
    [DEBUG_INFO] = ".debug_info",     [DEBUG_ABBREV] = ".debug_abbrev",
    [DEBUG_LINE] = ".debug_line",     [DEBUG_ARANGES] = ".debug_aranges",
    [DEBUG_STR] = ".debug_str",       [DEBUG_LOC] = ".debug_loc",
    [DEBUG_RANGES] = ".debug_ranges", [DEBUG_FRAME] = ".debug_frame",
};

enum { RECORD_SYMBOL_DIRECTORY = 10, DIRECTORY_ENTRIES = 8, ENTRY_UNIVERSAL = 8 };
/* Offsets in a universal symbol's entry. */
enum { ENTRY_SIZE = 2, ENTRY_FLAGS = 6, ENTRY_CODE = 16, ENTRY_VALUE = 24, ENTRY_NAME = 36 };
enum { IS_PROCEDURE = 0x40 };

struct section_list {
    struct elf_section *all;
    size_t count;
};

void native_add_symbol(struct symbol_work *work, struct native_span name,
                       struct native_symbol symbol)
{
    symbol.name = must_format("%.*s", (int)name.length, (const char *)name.data);
    work->symbols = must_grow(work->symbols, work->symbol_count, sizeof symbol);
    work->symbols[work->symbol_count++] = symbol;
}

static void read_directory(struct symbol_work *work, struct native_span record)
{
    for (size_t at = DIRECTORY_ENTRIES, size; at + ENTRY_SIZE + 2 <= record.length; at += size) {
        const uint8_t *entry = record.data + at;
        size = load_le(entry + ENTRY_SIZE, 2);
        if (size == 0 || size > record.length - at)
            return;
        if (load_le(entry, 2) != ENTRY_UNIVERSAL || size <= ENTRY_NAME ||
            entry[ENTRY_NAME] >= size - ENTRY_NAME)
            continue;
        bool is_code = load_le(entry + ENTRY_FLAGS, 2) & IS_PROCEDURE;
        native_add_symbol(
            work, (struct native_span){entry + ENTRY_NAME + 1, entry[ENTRY_NAME]},
            (struct native_symbol){.va = load_le(entry + (is_code ? ENTRY_CODE : ENTRY_VALUE), 8),
                                   .is_code = is_code});
    }
}

static void read_global_symbols(struct symbol_work *work)
{
    struct native_span rest = work->image->native->global_symbols, record;
    while ((record = native_next_record(&rest)).length != 0)
        if (load_le(record.data, 2) == RECORD_SYMBOL_DIRECTORY)
            read_directory(work, record);
}

static void add_section(struct section_list *sections, struct elf_section section)
{
    sections->all = must_grow(sections->all, sections->count, sizeof section);
    sections->all[sections->count++] = section;
}

static bool holds_code(const struct symbol_work *work, const struct image_segment *segment)
{
    bool has_found = work->image->entry - segment->va < segment->length;
    for (size_t i = 0; i < work->symbol_count && !has_found; i++)
        has_found = work->symbols[i].is_code && work->symbols[i].va - segment->va < segment->length;
    return has_found;
}

/* With no symbols, code is known by the image's name and its offset in the section. */
static void name_sections(struct symbol_work *work)
{
    const struct image *image = work->image;
    if (work->symbol_count != 0 || image->native->name.length == 0)
        return;
    for (size_t i = 0; i < image->segment_count; i++)
        if (holds_code(work, &image->segments[i]))
            native_add_symbol(work, image->native->name,
                              (struct native_symbol){.va = image->segments[i].va,
                                                     .size = image->segments[i].length,
                                                     .is_code = true});
}

static bool stays_writable(const struct image *image, const struct image_segment *segment)
{
    bool is_writable = segment->is_writable;
    for (size_t i = 0; i < image->native->protection_count; i++) {
        const struct native_protection *change = &image->native->protections[i];
        if (image->segments[0].va + change->place == segment->va)
            is_writable = protection_allows(change->code, MMU_WRITE, MODE_USER);
    }
    return is_writable;
}

/* An image's sections have no names, so each gets that of the program section which is usual. */
static void add_image_section(const struct symbol_work *work, const struct image_segment *segment,
                              struct section_list *sections)
{
    struct elf_section section = {.name = "$LITERAL$",
                                  .header = {.sh_type = SHT_NOBITS,
                                             .sh_flags = SHF_ALLOC,
                                             .sh_addr = segment->va,
                                             .sh_size = segment->length}};
    if (stays_writable(work->image, segment)) {
        section.name = segment->contents_length ? "$DATA$" : "$BSS$";
        section.header.sh_flags |= SHF_WRITE;
    }
    if (holds_code(work, segment)) {
        section.name = "$CODE$";
        section.header.sh_flags |= SHF_EXECINSTR;
    }
    add_section(sections, section);
}

/* Its other names are the C library's, and would be taken for the program's own. */
static void add_entry_points(struct symbol_work *work, Elf *elf, Elf_Scn *table, size_t names)
{
    GElf_Sym symbol;
    for (int i = 0; gelf_getsym(elf_getdata(table, NULL), i, &symbol); i++) {
        const char *name = elf_strptr(elf, names, symbol.st_name);
        if (GELF_ST_TYPE(symbol.st_info) == STT_FUNC && name &&
            (strchr(name, '$') || strstr(name, "__vms_") == name))
            native_add_symbol(work, (struct native_span){(const uint8_t *)name, strlen(name)},
                              (struct native_symbol){
                                  .va = symbol.st_value, .size = symbol.st_size, .is_code = true});
    }
}

static void add_runtime(struct symbol_work *work, const struct image *runtime,
                        struct section_list *sections)
{
    size_t names = 0;
    elf_getshdrstrndx(runtime->elf, &names);
    for (Elf_Scn *each = NULL; (each = elf_nextscn(runtime->elf, each));) {
        struct elf_section section = {0};
        gelf_getshdr(each, &section.header);
        section.name = elf_strptr(runtime->elf, names, section.header.sh_name);
        section.contents = runtime->file.data + section.header.sh_offset;
        if (section.header.sh_type == SHT_SYMTAB)
            add_entry_points(work, runtime->elf, each, section.header.sh_link);
        if (strcmp(section.name, ".text") == 0)
            section.header.sh_type = SHT_NOBITS;
        if (strcmp(section.name, ".text") == 0 || strcmp(section.name, ".eh_frame") == 0)
            add_section(sections, section);
    }
}

/* Its number, or 0 if there is none. */
static size_t section_holding(const struct section_list *sections, uint64_t va)
{
    for (size_t i = 0; i < sections->count; i++)
        if (va - sections->all[i].header.sh_addr < sections->all[i].header.sh_size)
            return i + 1;
    return 0;
}

static void write_symbols(const struct symbol_work *work, const struct section_list *sections,
                          struct byte_stream *table, struct byte_stream *names)
{
    stream_add(table, &(Elf64_Sym){0}, sizeof(Elf64_Sym));
    stream_add_string(names, "");
    for (size_t i = 0; i < work->symbol_count; i++) {
        const struct native_symbol *from = &work->symbols[i];
        size_t section = section_holding(sections, from->va);
        if (section == 0)
            continue;
        const Elf64_Sym symbol = {
            .st_name = (Elf64_Word)stream_add_string(names, from->name),
            .st_info = ELF64_ST_INFO(STB_GLOBAL, from->is_code ? STT_FUNC : STT_OBJECT),
            .st_shndx = (Elf64_Section)section,
            .st_value = from->va,
            .st_size = from->size,
        };
        stream_add(table, &symbol, sizeof symbol);
    }
}

static struct elf_section section_of(const char *name, Elf64_Word type,
                                     const struct byte_stream *contents)
{
    return (struct elf_section){.name = name,
                                .header = {.sh_type = type, .sh_size = contents->length},
                                .contents = contents->data};
}

struct bytes native_symbol_file(const struct image *image,
                                const struct native_surroundings *surroundings)
{
    struct symbol_work work = {.image = image};
    struct section_list sections = {0};
    struct byte_stream table = {0}, names = {0};
    read_global_symbols(&work);
    native_read_dwarf(&work);
    native_read_traceback(&work);
    name_sections(&work);
    for (size_t i = 0; i < image->segment_count; i++)
        add_image_section(&work, &image->segments[i], &sections);
    if (surroundings) {
        native_describe_frames(&work, surroundings);
        add_runtime(&work, surroundings->runtime, &sections);
    }
    write_symbols(&work, &sections, &table, &names);

    add_section(&sections, section_of(".strtab", SHT_STRTAB, &names));
    struct elf_section symbols = section_of(".symtab", SHT_SYMTAB, &table);
    symbols.header.sh_link = (Elf64_Word)sections.count;
    symbols.header.sh_info = 1; /* the first that is not local */
    symbols.header.sh_entsize = sizeof(Elf64_Sym);
    add_section(&sections, symbols);
    for (size_t i = 0; i < DEBUG_SECTIONS; i++)
        if (work.debug[i].length != 0)
            add_section(&sections,
                        section_of(debug_section_names[i], SHT_PROGBITS, &work.debug[i]));
    const struct bytes file = elf_write(sections.all, sections.count, image->entry);

    for (size_t i = 0; i < DEBUG_SECTIONS; i++)
        free(work.debug[i].data);
    for (size_t i = 0; i < work.symbol_count; i++)
        free(work.symbols[i].name);
    free(work.symbols);
    free(sections.all);
    free(table.data);
    free(names.data);
    return file;
}
