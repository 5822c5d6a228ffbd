#include "firmware/image/unwind.h"

#include <dwarf.h>
#include <gelf.h>

#include "firmware/image/libraries.h"
#include "host/allocate.h"
#include "mmu/bits.h"

enum { MAX_REGISTERS = 64, RECENT_RULES = 1024, LEAST_INSTRUCTION_BYTES = 4 };

/* Compilers use only these forms: saved at an offset from the frame, or in another register. */
struct saved_register {
    uint8_t number;
    bool is_in_register;
    int32_t at;
};

/* How to step out of a frame that is at one address. */
struct frame_rules {
    uint64_t va; /* as in the file; 0 in an unused entry */
    bool is_known;
    uint8_t base_register, return_register, saved_count;
    uint64_t frame_offset;
    struct saved_register saved[MAX_REGISTERS];
};

static void copy_part(uint8_t *copy, const struct bytes *file, uint64_t offset, uint64_t length)
{
    if (offset < file->length)
        memcpy(copy + offset, file->data + offset, min_u64(length, file->length - offset));
}

/* Copies the headers and the unwind tables, which are a small part of a file. False if no section
 * says where the tables are. */
static bool copy_tables(uint8_t *copy, const struct bytes *file, Elf *elf)
{
    GElf_Ehdr header;
    if (!gelf_getehdr(elf, &header) || header.e_shnum == 0)
        return false;
    copy_part(copy, file, 0, sizeof header);
    copy_part(copy, file, header.e_phoff, header.e_phnum * sizeof(Elf64_Phdr));
    copy_part(copy, file, header.e_shoff, header.e_shnum * sizeof(Elf64_Shdr));
    bool has_tables = false;
    for (Elf_Scn *next = elf_nextscn(elf, NULL); next; next = elf_nextscn(elf, next)) {
        GElf_Shdr section;
        const char *name = gelf_getshdr(next, &section)
                               ? elf_strptr(elf, header.e_shstrndx, section.sh_name)
                               : NULL;
        if (!name)
            return false;
        bool is_tables = strcmp(name, ".eh_frame") == 0;
        if (is_tables || strcmp(name, ".eh_frame_hdr") == 0 ||
            elf_ndxscn(next) == header.e_shstrndx)
            copy_part(copy, file, section.sh_offset, section.sh_size);
        has_tables |= is_tables;
    }
    return has_tables;
}

/* libdw reads unwind tables only for machines whose default rules it knows, and it has none for
 * Alpha. So it is given a copy labelled AArch64, whose defaults say no more than that registers
 * keep their values. */
static void open_tables(struct unwind_tables *tables, const struct image *image)
{
    const struct bytes *file = &image->file;
    tables->copy = must_allocate(file->length);
    if (image->native || !copy_tables(tables->copy, file, image->elf))
        copy_part(tables->copy, file, 0, file->length);
    store_le(tables->copy + offsetof(Elf64_Ehdr, e_machine), 2, EM_AARCH64);
    tables->elf = elf_memory((char *)tables->copy, file->length);
    tables->frames = dwarf_getcfi_elf(tables->elf);
    tables->recent = must_allocate(RECENT_RULES * sizeof *tables->recent);
}

static bool read_register_rule(const struct unwinder *unwinder, Dwarf_Frame *frame, unsigned number,
                               struct frame_rules *rules)
{
    Dwarf_Op space[3], *operations;
    size_t count;
    struct saved_register saved = {.number = (uint8_t)number};
    if (dwarf_frame_register(frame, (int)number, space, &operations, &count) != 0)
        return false;
    if (count == 0)
        return true;
    if (count == 1 && operations[0].atom == DW_OP_regx &&
        operations[0].number < unwinder->register_count) {
        saved.is_in_register = true;
        saved.at = (int32_t)operations[0].number;
    } else if (count <= 2 && operations[0].atom == DW_OP_call_frame_cfa) {
        int64_t offset = count == 2 ? (int64_t)operations[1].number : 0;
        saved.at = (int32_t)offset;
        if (saved.at != offset)
            return false;
    } else {
        return false;
    }
    rules->saved[rules->saved_count++] = saved;
    return true;
}

static bool read_rules(const struct unwinder *unwinder, Dwarf_Frame *frame,
                       struct frame_rules *rules)
{
    Dwarf_Op *rule;
    size_t count;
    int return_column = dwarf_frame_info(frame, NULL, NULL, NULL);
    if (dwarf_frame_cfa(frame, &rule, &count) != 0 || count != 1 || rule->atom != DW_OP_bregx ||
        rule->number >= unwinder->register_count ||
        (unsigned)return_column >= unwinder->register_count)
        return false;
    rules->base_register = (uint8_t)rule->number;
    rules->frame_offset = rule->number2;
    rules->return_register = (uint8_t)return_column;
    for (unsigned i = 0; i < unwinder->register_count; i++)
        if (i != unwinder->stack_register && !read_register_rule(unwinder, frame, i, rules))
            return false;
    return true;
}

static const struct frame_rules *rules_at(const struct unwinder *unwinder,
                                          struct unwind_tables *tables, uint64_t va)
{
    struct frame_rules *rules = &tables->recent[va / LEAST_INSTRUCTION_BYTES % RECENT_RULES];
    if (rules->va == va)
        return rules;
    *rules = (struct frame_rules){.va = va};
    Dwarf_Frame *frame;
    if (tables->frames && dwarf_cfi_addrframe(tables->frames, va, &frame) == 0) {
        rules->is_known = read_rules(unwinder, frame, rules);
        free(frame);
    }
    return rules;
}

static bool step(const struct unwinder *unwinder, const struct frame_rules *rules, uint64_t *pc,
                 uint64_t *registers)
{
    uint64_t frame_address = registers[rules->base_register] + rules->frame_offset;
    uint64_t values[MAX_REGISTERS];
    unsigned count = rules->saved_count;
    for (unsigned i = 0; i < count; i++) {
        const struct saved_register *saved = &rules->saved[i];
        if (saved->is_in_register)
            values[i] = registers[saved->at];
        else if (!unwinder->read(unwinder->context, frame_address + (uint64_t)saved->at,
                                 &values[i]))
            return false;
    }
    for (unsigned i = 0; i < count; i++)
        registers[rules->saved[i].number] = values[i];
    registers[unwinder->stack_register] = frame_address;
    *pc = registers[rules->return_register];
    return true;
}

/* NULL if there are none. */
static const struct frame_rules *find_rules(struct unwinder *unwinder, uint64_t va)
{
    const struct image *image = unwinder->image;
    struct unwind_tables *tables = &unwinder->tables;
    if (unwinder->libraries && !image_holds(image, va)) {
        struct library *library = libraries_find(unwinder->libraries, va);
        if (!library)
            return NULL;
        image = &library->image;
        tables = &library->tables;
    }
    if (!tables->copy)
        open_tables(tables, image);
    const struct frame_rules *rules = rules_at(unwinder, tables, va - image->distance);
    return rules->is_known ? rules : NULL;
}

bool unwind_step(struct unwinder *unwinder, uint64_t *pc, uint64_t *registers, bool is_innermost)
{
    const struct frame_rules *rules = find_rules(unwinder, *pc - !is_innermost);
    return rules && step(unwinder, rules, pc, registers);
}

bool unwind_outline(struct unwinder *unwinder, uint64_t pc, unsigned followed_register,
                    struct frame_outline *outline)
{
    const struct frame_rules *rules = find_rules(unwinder, pc - 1);
    if (!rules)
        return false;
    *outline = (struct frame_outline){.base_register = rules->base_register,
                                      .frame_offset = rules->frame_offset};
    for (const struct saved_register *saved = rules->saved;
         saved < rules->saved + rules->saved_count; saved++) {
        if (saved->number != rules->return_register && saved->number != followed_register)
            continue;
        if (saved->is_in_register)
            return false;
        if (saved->number == followed_register)
            outline->followed_at = saved->at;
        else
            outline->return_at = saved->at;
    }
    return outline->return_at != 0;
}

void unwind_tables_close(struct unwind_tables *tables)
{
    if (tables->frames)
        dwarf_cfi_end(tables->frames);
    elf_end(tables->elf);
    free(tables->copy);
    free(tables->recent);
    *tables = (struct unwind_tables){0};
}

void unwinder_close(struct unwinder *unwinder)
{
    unwind_tables_close(&unwinder->tables);
    *unwinder = (struct unwinder){0};
}
