/* The layouts are those of DWARF 4. */
#include "firmware/image/native_module.h"

#include <dwarf.h>

enum { VERSION = 4, ARANGES_VERSION = 2, ADDRESS_BYTES = 8, OFFSET_BYTES = 4 };
enum { UNIT_ENTRY = 1, ROUTINE_ENTRY = 2 };

/* clang-format off */
static const uint8_t abbreviations[] = {
    UNIT_ENTRY, DW_TAG_compile_unit, DW_CHILDREN_yes,
        DW_AT_name, DW_FORM_string, DW_AT_low_pc, DW_FORM_addr, DW_AT_high_pc, DW_FORM_addr,
        DW_AT_language, DW_FORM_data1, DW_AT_stmt_list, DW_FORM_sec_offset, 0, 0,
    ROUTINE_ENTRY, DW_TAG_subprogram, DW_CHILDREN_no,
        DW_AT_name, DW_FORM_string, DW_AT_low_pc, DW_FORM_addr, DW_AT_high_pc, DW_FORM_addr, 0, 0,
    0,
};
/* clang-format on */

static void add_byte(struct byte_stream *stream, uint64_t value)
{
    stream_add_number(stream, 1, value);
}

static void add_extended(struct byte_stream *lines, uint8_t code, unsigned bytes, uint64_t operand)
{
    add_byte(lines, 0);
    add_byte(lines, 1 + bytes);
    add_byte(lines, code);
    stream_add_number(lines, bytes, operand);
}

static void end_sequence(struct byte_stream *lines, uint64_t va)
{
    add_extended(lines, DW_LNE_set_address, ADDRESS_BYTES, va);
    add_extended(lines, DW_LNE_end_sequence, 0, 0);
}

static void write_line_header(struct byte_stream *lines, const struct native_module *module)
{
    /* Instructions of one byte and one operation, all statements; the least line advance, the range
     * of advances and the first special opcode, none of which is used; and the operand counts. */
    static const uint8_t settings[] = {1, 1, 1, 0, 1, 13, 0, 1, 1, 1, 1, 0, 0, 0, 1, 0, 0, 1};
    enum { FOLDER_TIME_AND_SIZE_BYTES = 3 };
    stream_add_number(lines, 2, VERSION);
    size_t header = stream_begin_length(lines);
    stream_add(lines, settings, sizeof settings);
    add_byte(lines, 0); /* no folders */
    for (size_t i = 0; i < module->file_count; i++) {
        stream_add_string(lines, module->files[i]);
        stream_add_number(lines, FOLDER_TIME_AND_SIZE_BYTES, 0);
    }
    add_byte(lines, 0);
    stream_end_length(lines, header);
}

static void write_lines(struct byte_stream *lines, const struct native_module *module, uint64_t end)
{
    size_t unit = stream_begin_length(lines);
    write_line_header(lines, module);
    const struct module_row *before = NULL;
    for (const struct module_row *row = module->rows; row < module->rows + module->row_count;
         row++) {
        if (before && (row->line == 0 || row->va < before->va)) {
            end_sequence(lines, max_u64(row->va, before->va));
            before = NULL;
        }
        if (row->line == 0)
            continue;
        add_extended(lines, DW_LNE_set_address, ADDRESS_BYTES, row->va);
        add_byte(lines, DW_LNS_set_file);
        stream_add_variable(lines, (int64_t)row->file + 1);
        add_byte(lines, DW_LNS_advance_line);
        stream_add_variable(lines, (int64_t)row->line - (before ? before->line : 1));
        add_byte(lines, DW_LNS_copy);
        before = row;
    }
    if (before)
        end_sequence(lines, max_u64(end, before->va));
    stream_end_length(lines, unit);
}

static void write_ranges(struct byte_stream *ranges, const struct native_module *module,
                         size_t unit_offset)
{
    enum { NO_SEGMENT_AND_PADDING_BYTES = 5 };
    size_t set = stream_begin_length(ranges);
    stream_add_number(ranges, 2, ARANGES_VERSION);
    stream_add_number(ranges, OFFSET_BYTES, unit_offset);
    add_byte(ranges, ADDRESS_BYTES);
    stream_add_number(ranges, NO_SEGMENT_AND_PADDING_BYTES, 0);
    for (size_t i = 0; i <= module->routine_count; i++) {
        bool is_end = i == module->routine_count;
        stream_add_number(ranges, ADDRESS_BYTES, is_end ? 0 : module->routines[i].va);
        stream_add_number(ranges, ADDRESS_BYTES, is_end ? 0 : module->routines[i].size);
    }
    stream_end_length(ranges, set);
}

static void add_entry(struct byte_stream *info, uint8_t kind, const char *name, uint64_t start,
                      uint64_t end)
{
    add_byte(info, kind);
    stream_add_string(info, name);
    stream_add_number(info, ADDRESS_BYTES, start);
    stream_add_number(info, ADDRESS_BYTES, end);
}

void native_write_module(struct byte_stream debug[DEBUG_SECTIONS],
                         const struct native_module *module)
{
    const struct native_symbol *last = module->routines + module->routine_count;
    uint64_t start = UINT64_MAX, end = 0;
    for (const struct native_symbol *routine = module->routines; routine < last; routine++) {
        start = min_u64(start, routine->va);
        end = max_u64(end, routine->va + routine->size);
    }
    struct byte_stream *info = &debug[DEBUG_INFO];
    size_t unit = stream_begin_length(info);
    stream_add_number(info, 2, VERSION);
    stream_add_number(info, OFFSET_BYTES, debug[DEBUG_ABBREV].length);
    add_byte(info, ADDRESS_BYTES);
    add_entry(info, UNIT_ENTRY, module->files[module->file_count > 1], start, end);
    add_byte(info, DW_LANG_C89);
    stream_add_number(info, OFFSET_BYTES, debug[DEBUG_LINE].length);
    for (const struct native_symbol *routine = module->routines; routine < last; routine++)
        add_entry(info, ROUTINE_ENTRY, routine->name, routine->va, routine->va + routine->size);
    add_byte(info, 0);
    stream_end_length(info, unit);
    stream_add(&debug[DEBUG_ABBREV], abbreviations, sizeof abbreviations);
    write_lines(&debug[DEBUG_LINE], module, end);
    write_ranges(&debug[DEBUG_ARANGES], module, unit);
}
