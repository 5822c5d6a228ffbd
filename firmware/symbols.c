#include "firmware/symbols.h"

#include <gelf.h>
#include <inttypes.h>
#include <stdio.h>

/* Whether a symbol is the better name for `va`. One without a size reaches to the next. */
static bool is_better(const GElf_Sym *symbol, const GElf_Sym *best, uint64_t va)
{
    int type = GELF_ST_TYPE(symbol->st_info);
    if ((type != STT_FUNC && type != STT_NOTYPE) || symbol->st_name == 0 || symbol->st_value > va ||
        symbol->st_shndx == SHN_UNDEF || symbol->st_shndx == SHN_ABS)
        return false;
    return symbol->st_value > best->st_value ||
           (symbol->st_value == best->st_value && symbol->st_size >= best->st_size);
}

static bool is_loaded(const struct image *image, uint64_t va)
{
    for (size_t i = 0; i < image->segment_count; i++)
        if (va - image->segments[i].va < image->segments[i].contents_length)
            return true;
    return false;
}

const char *symbols_function(const struct symbols *symbols, uint64_t va, uint64_t *offset)
{
    if (!symbols->image || !is_loaded(symbols->image, va))
        return NULL;
    Elf *elf = symbols->image->elf;
    for (Elf_Scn *section = elf_nextscn(elf, NULL); section; section = elf_nextscn(elf, section)) {
        GElf_Shdr header;
        if (!gelf_getshdr(section, &header) || header.sh_type != SHT_SYMTAB)
            continue;
        Elf_Data *data = elf_getdata(section, NULL);
        GElf_Sym symbol, best = {0};
        for (int i = 0; gelf_getsym(data, i, &symbol); i++)
            if (is_better(&symbol, &best, va))
                best = symbol;
        *offset = va - best.st_value;
        if (best.st_name != 0 && (best.st_size == 0 || *offset < best.st_size))
            return elf_strptr(elf, header.sh_link, best.st_name);
    }
    return NULL;
}

static const char *source_line(struct symbols *symbols, uint64_t va, int *number)
{
    if (!symbols->has_tried_dwarf && symbols->image)
        symbols->dwarf = dwarf_begin_elf(symbols->image->elf, DWARF_C_READ, NULL);
    symbols->has_tried_dwarf = true;
    Dwarf_Die unit;
    if (!symbols->dwarf || !dwarf_addrdie(symbols->dwarf, va, &unit))
        return NULL;
    Dwarf_Line *line = dwarf_getsrc_die(&unit, va);
    const char *path =
        line && dwarf_lineno(line, number) == 0 ? dwarf_linesrc(line, NULL, NULL) : NULL;
    return path && strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

struct location symbols_locate(struct symbols *symbols, uint64_t va)
{
    struct location location = {"no known function"};
    uint64_t offset;
    int line;
    const char *function = symbols_function(symbols, va, &offset);
    const char *file = function ? source_line(symbols, va, &line) : NULL;
    if (file)
        snprintf(location.text, sizeof location.text, "%s at %s:%d", function, file, line);
    else if (function)
        snprintf(location.text, sizeof location.text, "%s+%#" PRIx64, function, offset);
    for (char *character = location.text; *character; character++)
        if ((uint8_t)*character < ' ' || *character == '\x7f')
            *character = '?';
    return location;
}

void symbols_close(struct symbols *symbols)
{
    dwarf_end(symbols->dwarf);
    *symbols = (struct symbols){0};
}
