/* DWARF's rules for unwinding, from procedure descriptors. gdb has no other way out of a routine
 * that has only traceback records. A descriptor describes the body; the prologue and the epilogues
 * are found by their instructions. */
#include <dwarf.h>

#include "firmware/image/native_symbols.h"
#include "firmware/image/procedure_descriptor.h"

enum { INSTRUCTION_BYTES = 4 };

enum stage { BEFORE_FRAME, IN_PROLOGUE, IN_BODY, IN_EPILOGUE };

struct description {
    struct byte_stream *rules;
    struct procedure_descriptor procedure;
    enum stage stage;
    uint64_t next_pc; /* from which new rules hold */
};

static void add_code(const struct description *at, uint8_t code)
{
    stream_add_number(at->rules, 1, DW_CFA_set_loc);
    stream_add_number(at->rules, sizeof at->next_pc, at->next_pc);
    stream_add_number(at->rules, 1, code);
}

static void add_rule(const struct description *at, uint8_t code, unsigned number, int64_t operand)
{
    add_code(at, code);
    stream_add_number(at->rules, 1, number);
    stream_add_variable(at->rules, operand);
}

static void enter_body(struct description *at)
{
    const struct procedure_descriptor *procedure = &at->procedure;
    add_rule(at, DW_CFA_def_cfa, procedure->flags & IS_BASED_ON_FP ? VMS_FP : VMS_SP,
             procedure->frame_size);
    if (descriptor_kind(procedure) == KIND_REGISTER_FRAME) {
        add_rule(at, DW_CFA_register, VMS_RA, procedure->saved_return % VMS_REGISTERS);
        add_rule(at, DW_CFA_register, VMS_FP, procedure->saved_fp % VMS_REGISTERS);
    }
    at->stage = IN_BODY;
}

static void follow_instruction(struct description *at, uint32_t word)
{
    unsigned saved = instruction_saves(word, &at->procedure), set = instruction_sets(word);
    int64_t size = at->procedure.frame_size;
    if (saved != VMS_NO_REGISTER) {
        add_rule(at, DW_CFA_offset_extended_sf, saved,
                 (int64_t)descriptor_slot(&at->procedure, saved) - size);
    } else if (set == VMS_SP && at->stage == BEFORE_FRAME) {
        add_rule(at, DW_CFA_def_cfa, VMS_SP, size);
        at->stage = IN_PROLOGUE;
    } else if (set == VMS_FP && at->stage < IN_BODY) {
        enter_body(at);
    } else if (set == VMS_FP && at->stage == IN_BODY) {
        add_code(at, DW_CFA_remember_state);
        add_rule(at, DW_CFA_register, VMS_FP, VMS_FP);
        add_rule(at, DW_CFA_def_cfa, VMS_SP, size);
        at->stage = IN_EPILOGUE;
    } else if (set == VMS_SP && at->stage == IN_EPILOGUE) {
        add_rule(at, DW_CFA_def_cfa, VMS_SP, 0);
    } else if (instruction_returns(word) && at->stage == IN_EPILOGUE) {
        add_code(at, DW_CFA_restore_state);
        at->stage = IN_BODY;
    }
}

static void end_entry(struct byte_stream *rules, size_t length_place)
{
    while ((rules->length - length_place) % sizeof(uint64_t) != 0)
        stream_add_number(rules, 1, DW_CFA_nop);
    stream_end_length(rules, length_place);
}

static size_t add_common_entry(struct byte_stream *rules, const uint8_t *contents, size_t length)
{
    size_t entry = stream_begin_length(rules);
    stream_add(rules, contents, length);
    end_entry(rules, entry);
    return entry;
}

static size_t begin_entry(struct byte_stream *rules, size_t common_entry, uint64_t va,
                          uint64_t length)
{
    size_t entry = stream_begin_length(rules);
    stream_add_number(rules, sizeof(uint32_t), common_entry);
    stream_add_number(rules, sizeof va, va);
    stream_add_number(rules, sizeof length, length);
    return entry;
}

static void describe_routine(struct symbol_work *work, const struct native_symbol *routine,
                             size_t common_entry)
{
    struct byte_stream *rules = &work->debug[DEBUG_FRAME];
    const uint8_t *code = native_bytes(work->image, routine->va, routine->size);
    struct description at = {.rules = rules};
    const uint8_t *descriptor =
        native_bytes(work->image, routine->descriptor_va, sizeof at.procedure);
    if (!code || !descriptor)
        return;
    memcpy(&at.procedure, descriptor, sizeof at.procedure);
    if (at.procedure.entry != routine->va)
        return;
    size_t entry = begin_entry(rules, common_entry, routine->va, routine->size);
    uint64_t length = descriptor_kind(&at.procedure) == KIND_NO_FRAME ? 0 : routine->size;
    for (uint64_t end = INSTRUCTION_BYTES; end < length; end += INSTRUCTION_BYTES) {
        at.next_pc = routine->va + end;
        follow_instruction(&at,
                           (uint32_t)load_le(code + end - INSTRUCTION_BYTES, INSTRUCTION_BYTES));
    }
    end_entry(rules, entry);
}

/* It is described as a signal's frame is, with a column for the PC. A debugger looks up the byte
 * before a return address. */
static void describe_callback(struct byte_stream *rules,
                              const struct native_surroundings *surroundings)
{
    enum { PC = VMS_REGISTERS, FIRST_FLOATING = VMS_REGISTERS / 2, CELL = sizeof(uint64_t) };
    static const uint8_t common[] = {0xff, 0xff, 0xff, 0xff,           1,      'S', 0,
                                     1,    1,    PC,   DW_CFA_def_cfa, VMS_SP, 0};
    const struct description at = {.rules = rules, .next_pc = surroundings->callback_return - 1};
    size_t common_entry = add_common_entry(rules, common, sizeof common);
    size_t entry = begin_entry(rules, common_entry, at.next_pc, 1 + INSTRUCTION_BYTES);
    add_rule(&at, DW_CFA_offset_extended_sf, PC, (int64_t)surroundings->saved_pc);
    for (unsigned i = 0; i < VMS_NO_REGISTER; i++) {
        add_rule(&at, DW_CFA_offset_extended_sf, i,
                 (int64_t)surroundings->saved_integers + (int64_t)i * CELL);
        add_rule(&at, DW_CFA_offset_extended_sf, FIRST_FLOATING + i,
                 (int64_t)surroundings->saved_floats + (int64_t)i * CELL);
    }
    end_entry(rules, entry);
}

void native_describe_frames(struct symbol_work *work,
                            const struct native_surroundings *surroundings)
{
    /* Version 1, no augmentation, and code and data in units of one byte. */
    static const uint8_t common[] = {0xff, 0xff, 0xff,   0xff,           1,      0,
                                     1,    1,    VMS_RA, DW_CFA_def_cfa, VMS_SP, 0};
    struct byte_stream *rules = &work->debug[DEBUG_FRAME];
    describe_callback(rules, surroundings);
    size_t common_entry = add_common_entry(rules, common, sizeof common);
    /* Sound routines do not overlap, so together they are no longer than the file. */
    uint64_t bytes_left = work->image->file.length;
    for (size_t i = 0; i < work->symbol_count; i++) {
        if (!work->symbols[i].descriptor_va || work->symbols[i].size > bytes_left)
            continue;
        bytes_left -= work->symbols[i].size;
        describe_routine(work, &work->symbols[i], common_entry);
    }
}
