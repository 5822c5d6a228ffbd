#include "firmware/image/symbols.h"

#include <dwarf.h>
#include <gelf.h>
#include <inttypes.h>
#include <stdio.h>

#include "firmware/image/libraries.h"
#include "host/allocate.h"

struct named_address {
    uint64_t va, size;
    const char *name;
    size_t number; /* in the file */
};

struct owned_address {
    uint64_t va;
    bool is_users;
};

/* A place in the source, and the function that it is in. */
struct source_place {
    const char *function, *path;
    int line;
};

/* Of a library's names for one function, its callers know the plainest: free, not __libc_free. */
static size_t obscurity(const char *name)
{
    enum { PER_UNDERSCORE = 1 << 16 };
    return name ? strspn(name, "_") * PER_UNDERSCORE + strlen(name) : SIZE_MAX;
}

/* Of those at one address, the largest and then the plainest comes last. */
static int compare_named(const void *first, const void *second)
{
    const struct named_address *a = first, *b = second;
    if (a->va != b->va)
        return a->va < b->va ? -1 : 1;
    if (a->size != b->size)
        return a->size < b->size ? -1 : 1;
    if (obscurity(a->name) != obscurity(b->name))
        return obscurity(a->name) > obscurity(b->name) ? -1 : 1;
    return a->number < b->number ? -1 : 1;
}

static bool names_code(const GElf_Sym *symbol)
{
    int type = GELF_ST_TYPE(symbol->st_info);
    return (type == STT_FUNC || type == STT_NOTYPE) && symbol->st_name != 0 &&
           symbol->st_shndx != SHN_UNDEF && symbol->st_shndx != SHN_ABS;
}

struct symbol_table {
    Elf_Data *entries; /* NULL if the image has none */
    size_t names;      /* the section that holds them */
};

/* A stripped library still has the symbols that it exports. */
static struct symbol_table find_table(Elf *elf)
{
    struct symbol_table table = {0};
    for (Elf_Scn *section = elf_nextscn(elf, NULL); section; section = elf_nextscn(elf, section)) {
        GElf_Shdr header;
        if (!gelf_getshdr(section, &header) ||
            (header.sh_type != SHT_SYMTAB && header.sh_type != SHT_DYNSYM))
            continue;
        table =
            (struct symbol_table){.entries = elf_getdata(section, NULL), .names = header.sh_link};
        if (header.sh_type == SHT_SYMTAB)
            break;
    }
    return table;
}

void symbols_each(const struct symbols *symbols,
                  void (*visit)(void *context, const struct symbol *symbol), void *context)
{
    if (!symbols->image)
        return;
    Elf *elf = symbols->image->elf;
    const struct symbol_table table = find_table(elf);
    GElf_Sym entry;
    for (int i = 0; gelf_getsym(table.entries, i, &entry); i++) {
        const struct symbol symbol = {.name = elf_strptr(elf, table.names, entry.st_name),
                                      .va = entry.st_value + symbols->image->distance,
                                      .size = entry.st_size,
                                      .is_code = names_code(&entry),
                                      .is_weak = GELF_ST_BIND(entry.st_info) == STB_WEAK,
                                      .is_local = GELF_ST_BIND(entry.st_info) == STB_LOCAL,
                                      .other = entry.st_other};
        if (symbol.name && entry.st_shndx != SHN_UNDEF)
            visit(context, &symbol);
    }
}

uint64_t symbols_address_of(const struct symbols *symbols, const char *name)
{
    if (!symbols->image)
        return 0;
    Elf *elf = symbols->image->elf;
    const struct symbol_table table = find_table(elf);
    GElf_Sym symbol;
    for (int i = 0; gelf_getsym(table.entries, i, &symbol); i++) {
        const char *found = elf_strptr(elf, table.names, symbol.st_name);
        if (found && symbol.st_shndx != SHN_UNDEF && strcmp(found, name) == 0)
            return symbol.st_value + symbols->image->distance;
    }
    return 0;
}

static void read_functions(struct symbols *symbols)
{
    Elf *elf = symbols->image->elf;
    const struct symbol_table table = find_table(elf);
    GElf_Sym symbol;
    symbols->has_read_functions = true;
    for (int i = 0; gelf_getsym(table.entries, i, &symbol); i++) {
        if (!names_code(&symbol))
            continue;
        size_t number = symbols->function_count++;
        symbols->functions = must_grow(symbols->functions, number, sizeof *symbols->functions);
        symbols->functions[number] = (struct named_address){
            .va = symbol.st_value,
            .size = symbol.st_size,
            .name = elf_strptr(elf, table.names, symbol.st_name),
            .number = number,
        };
    }
    if (symbols->functions)
        qsort(symbols->functions, symbols->function_count, sizeof *symbols->functions,
              compare_named);
}

static struct library *library_at(const struct symbols *symbols, uint64_t va)
{
    if (!symbols->libraries || image_holds(symbols->image, va))
        return NULL;
    return libraries_find(symbols->libraries, va);
}

/* A symbol without a size reaches to the next. */
const char *symbols_function(struct symbols *symbols, uint64_t va, uint64_t *offset)
{
    struct library *library = library_at(symbols, va);
    if (library)
        symbols = &library->symbols;
    if (!symbols->image || !image_holds(symbols->image, va))
        return NULL;
    va -= symbols->image->distance;
    if (!symbols->has_read_functions)
        read_functions(symbols);
    size_t low = 0;
    for (size_t high = symbols->function_count; low < high;) {
        size_t middle = (low + high) / 2;
        if (symbols->functions[middle].va <= va)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == 0)
        return NULL;
    const struct named_address *function = &symbols->functions[low - 1];
    *offset = va - function->va;
    return function->size == 0 || *offset < function->size ? function->name : NULL;
}

static Dwarf *dwarf_of(struct symbols *symbols)
{
    if (!symbols->has_tried_dwarf && symbols->image)
        symbols->dwarf = dwarf_begin_elf(symbols->image->elf, DWARF_C_READ, NULL);
    symbols->has_tried_dwarf = true;
    return symbols->dwarf;
}

static bool find_unit(struct symbols *symbols, uint64_t va, Dwarf_Die *unit)
{
    return dwarf_of(symbols) && dwarf_addrdie(symbols->dwarf, va - symbols->image->distance, unit);
}

/* Gives the file's path, or NULL. */
static const char *source_line(struct symbols *symbols, uint64_t va, int *number)
{
    Dwarf_Die unit;
    if (!find_unit(symbols, va, &unit))
        return NULL;
    Dwarf_Line *line = dwarf_getsrc_die(&unit, va - symbols->image->distance);
    return line && dwarf_lineno(line, number) == 0 ? dwarf_linesrc(line, NULL, NULL) : NULL;
}

static void replace_controls(char *text)
{
    for (; *text; text++)
        if ((uint8_t)*text < ' ' || *text == '\x7f')
            *text = '?';
}

struct plain_name symbols_name(struct symbols *symbols, uint64_t va)
{
    uint64_t offset;
    const char *function = symbols_function(symbols, va, &offset);
    struct plain_name name = demangle(function ? function : "");
    replace_controls(name.text);
    return name;
}

struct location symbols_locate(struct symbols *symbols, uint64_t va)
{
    struct location location = {"no known function"};
    uint64_t offset;
    int line;
    struct library *library = library_at(symbols, va);
    if (library)
        symbols = &library->symbols;
    const char *function = symbols_function(symbols, va, &offset);
    const char *file = function ? source_line(symbols, va, &line) : NULL;
    if (file)
        snprintf(location.text, sizeof location.text, "%s at %s:%d", demangle(function).text,
                 basename(file), line);
    else if (function)
        snprintf(location.text, sizeof location.text, "%s+%#" PRIx64, demangle(function).text,
                 offset);
    else if (library)
        snprintf(location.text, sizeof location.text, "%s+%#" PRIx64, library->name,
                 va - library->image.distance);
    replace_controls(location.text);
    return location;
}

/* `call` gets the inlined function, and the place of the call. */
static bool read_inlined(Dwarf_Die *unit, Dwarf_Die *scope, struct source_place *call)
{
    Dwarf_Attribute attribute;
    Dwarf_Word file_number, line;
    Dwarf_Files *files;
    if (dwarf_tag(scope) != DW_TAG_inlined_subroutine ||
        dwarf_formudata(dwarf_attr(scope, DW_AT_call_file, &attribute), &file_number) != 0 ||
        dwarf_formudata(dwarf_attr(scope, DW_AT_call_line, &attribute), &line) != 0 ||
        dwarf_getsrcfiles(unit, &files, NULL) != 0)
        return false;
    const char *name =
        dwarf_formstring(dwarf_attr_integrate(scope, DW_AT_linkage_name, &attribute));
    *call = (struct source_place){.function = name ? name : dwarf_diename(scope),
                                  .path = dwarf_filesrc(files, file_number, NULL, NULL),
                                  .line = (int)line};
    return call->function && call->path;
}

static size_t list_inlined(struct symbols *symbols, uint64_t va,
                           struct source_place calls[MAX_INLINED])
{
    Dwarf_Die unit, *as_written = NULL, *scopes = NULL;
    int scope_count = 0;
    /* The first search leads out to an inlined function's definition, the second to its callers. */
    if (find_unit(symbols, va, &unit) &&
        dwarf_getscopes(&unit, va - symbols->image->distance, &as_written) > 0)
        scope_count = dwarf_getscopes_die(&as_written[0], &scopes);
    size_t count = 0;
    for (int i = 0; i < scope_count; i++) {
        struct source_place call;
        if (!read_inlined(&unit, &scopes[i], &call))
            continue;
        if (count == MAX_INLINED)
            memmove(calls, calls + 1, --count * sizeof *calls);
        calls[count++] = call;
    }
    free(as_written);
    free(scopes);
    return count;
}

size_t symbols_inlined(struct symbols *symbols, uint64_t va, struct location calls[MAX_INLINED])
{
    struct source_place places[MAX_INLINED];
    struct library *library = library_at(symbols, va);
    size_t count = list_inlined(library ? &library->symbols : symbols, va, places);
    for (size_t i = 0; i < count; i++) {
        snprintf(calls[i].text, sizeof calls[i].text, "%s, inlined at %s:%d",
                 demangle(places[i].function).text, basename(places[i].path), places[i].line);
        replace_controls(calls[i].text);
    }
    return count;
}

static bool is_system_header(const char *path)
{
    return strncmp(path, "/usr/", strlen("/usr/")) == 0 && strstr(path, "/include/");
}

/* `function` is NULL unless the place is itself in an inlined function. */
static bool find_users_line(struct symbols *symbols, uint64_t va, struct source_place *place)
{
    *place = (struct source_place){0};
    if (!symbols->image || !image_holds(symbols->image, va) ||
        !(place->path = source_line(symbols, va, &place->line)))
        return false;
    if (!is_system_header(place->path))
        return true;
    struct source_place calls[MAX_INLINED];
    size_t count = list_inlined(symbols, va, calls);
    for (size_t i = 0; i < count; i++) {
        *place = calls[i];
        place->function = i + 1 < count ? calls[i + 1].function : NULL;
        if (!is_system_header(place->path))
            return true;
    }
    return false;
}

bool symbols_is_users(struct symbols *symbols, uint64_t va)
{
    enum { RECENT_OWNERS = 251 }; /* a prime, since instructions are aligned */
    struct source_place place;
    if (!symbols->owners)
        symbols->owners = must_allocate(RECENT_OWNERS * sizeof *symbols->owners);
    struct owned_address *recent = &symbols->owners[va % RECENT_OWNERS];
    if (recent->va != va)
        *recent =
            (struct owned_address){.va = va, .is_users = find_users_line(symbols, va, &place)};
    return recent->is_users;
}

struct location symbols_locate_users(struct symbols *symbols, uint64_t va)
{
    struct source_place place;
    struct location location;
    struct plain_name function = symbols_name(symbols, va);
    if (!function.text[0] || !find_users_line(symbols, va, &place))
        return symbols_locate(symbols, va);
    if (place.function)
        function = demangle(place.function);
    snprintf(location.text, sizeof location.text, "%s at %s:%d", function.text,
             basename(place.path), place.line);
    replace_controls(location.text);
    return location;
}

static bool find_section(const struct image *image, uint64_t va, struct image_place *place)
{
    size_t names;
    if (!image || !image->elf || elf_getshdrstrndx(image->elf, &names) != 0)
        return false;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(image->elf, section));) {
        GElf_Shdr header;
        /* A thread's variables only have their pattern here, which may overlap other sections. */
        if (!gelf_getshdr(section, &header) ||
            (header.sh_flags & (SHF_ALLOC | SHF_TLS)) != SHF_ALLOC ||
            va - image->distance - header.sh_addr >= header.sh_size)
            continue;
        const char *name = elf_strptr(image->elf, names, header.sh_name);
        *place = (struct image_place){.section = demangle(name ? name : "?"),
                                      .is_writable = header.sh_flags & SHF_WRITE,
                                      .is_code = header.sh_flags & SHF_EXECINSTR};
        replace_controls(place->section.text);
        return true;
    }
    return false;
}

static void find_variable(const struct image *image, uint64_t va, struct image_place *place)
{
    const struct symbol_table table = find_table(image->elf);
    GElf_Sym symbol;
    for (int i = 0; gelf_getsym(table.entries, i, &symbol); i++) {
        int type = GELF_ST_TYPE(symbol.st_info);
        uint64_t offset = va - image->distance - symbol.st_value;
        const char *name = elf_strptr(image->elf, table.names, symbol.st_name);
        if ((type != STT_OBJECT && type != STT_FUNC) || offset >= symbol.st_size || !name)
            continue;
        place->variable = demangle(name);
        place->offset = offset;
        place->size = symbol.st_size;
        replace_controls(place->variable.text);
        if (name[0] != '_')
            return; /* a library's other names for it start so */
    }
}

/* Only a library's code can be traced to its file, so its data is found among those already met. */
bool symbols_place(struct symbols *symbols, uint64_t va, struct image_place *place)
{
    const struct library *library = library_at(symbols, va);
    const struct image *image = library ? &library->image : symbols->image;
    library = symbols->libraries ? symbols->libraries->opened : NULL;
    for (; !find_section(image, va, place); library = library->next) {
        if (!library)
            return false;
        image = &library->image;
    }
    find_variable(image, va, place);
    return true;
}

bool symbols_is_in_main(struct symbols *symbols, uint64_t va)
{
    if (!symbols->has_sought_main) {
        struct image_place place = {0};
        symbols->has_sought_main = true;
        symbols->main_va = symbols_address_of(symbols, "main");
        if (symbols->main_va)
            find_variable(symbols->image, symbols->main_va, &place);
        symbols->main_size = place.size;
    }
    return va > symbols->main_va && va - symbols->main_va < symbols->main_size;
}

void symbols_close(struct symbols *symbols)
{
    dwarf_end(symbols->dwarf);
    free(symbols->functions);
    free(symbols->owners);
    *symbols = (struct symbols){0};
}
