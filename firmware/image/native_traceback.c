/* An image's traceback records (DST): each module's routines, the lines of its listing, and perhaps
 * which source lines those are. What is damaged or unknown is passed over. */
#include "firmware/image/native_module.h"
#include "host/allocate.h"

enum {
    RECORD_SOURCE = 155,
    RECORD_LINES = 185,
    RECORD_MODULE = 188,
    RECORD_MODULE_END = 189,
    RECORD_ROUTINE = 190,
    RECORD_ROUTINE_END = 191,
};

/* A command in a record of lines or of source has one operand. */
struct command {
    enum action {
        UNKNOWN,
        NOTHING,
        START_LINE, /* that many bytes on */
        END_LINE,   /* which has that many bytes */
        SET_PC,
        ADD_TO_LINE,
        SET_LINE,
        SET_STEP, /* from one line's number to the next */
        RESET_STEP,
        DECLARE_FILE,
        SET_FILE,
        SET_SOURCE_LINE,
        PAIR_LINES, /* that many of the listing with as many of the source */
    } action;
    unsigned bytes;
};

/* A code that is not positive starts a line, and is minus the distance to it. */
static const struct command line_commands[] = {
    [1] = {START_LINE, 2},  [2] = {ADD_TO_LINE, 1},  [3] = {ADD_TO_LINE, 2}, [4] = {SET_STEP, 1},
    [5] = {SET_STEP, 2},    [6] = {RESET_STEP, 0},   [7] = {NOTHING, 0},     [8] = {NOTHING, 0},
    [9] = {SET_LINE, 2},    [14] = {END_LINE, 1},    [15] = {END_LINE, 2},   [16] = {SET_PC, 4},
    [17] = {START_LINE, 4}, [18] = {ADD_TO_LINE, 4}, [19] = {SET_LINE, 1},   [20] = {SET_LINE, 4},
    [21] = {END_LINE, 4},
};

static const struct command source_commands[] = {
    [1] = {DECLARE_FILE, 1},    [2] = {SET_FILE, 2},    [3] = {SET_SOURCE_LINE, 4},
    [4] = {SET_SOURCE_LINE, 2}, [5] = {SET_LINE, 4},    [6] = {SET_LINE, 2},
    [7] = {ADD_TO_LINE, 1},     [10] = {PAIR_LINES, 2}, [11] = {PAIR_LINES, 1},
    [16] = {NOTHING, 0},
};

enum { MAX_FILES = 1024, MAX_NESTING = 64 };

struct pairing {
    uint32_t listing_line, count, file, source_line;
};

struct reading {
    struct symbol_work *work;
    struct native_module module;
    struct native_span compiler;
    size_t first_routine;
    size_t open_routines[MAX_NESTING], nesting;

    struct module_row row; /* in the listing */
    uint32_t step;

    struct pairing next, *pairings;
    size_t pairing_count;
    struct source_file {
        uint32_t id, line;
    } files[MAX_FILES];
};

/* As much as there is of the next `length` bytes. */
static struct native_span take_bytes(struct native_span *rest, size_t length)
{
    const struct native_span taken = {rest->data, min_u64(length, rest->length)};
    rest->data += taken.length;
    rest->length -= taken.length;
    return taken;
}

static uint32_t take(struct native_span *rest, unsigned bytes)
{
    uint32_t value = 0;
    const struct native_span taken = take_bytes(rest, bytes);
    memcpy(&value, taken.data, taken.length);
    return value;
}

static struct native_span take_name(struct native_span *rest, size_t skipped)
{
    take_bytes(rest, skipped);
    return take_bytes(rest, take(rest, 1));
}

static void add_row(struct reading *reading, struct module_row row)
{
    struct native_module *module = &reading->module;
    module->rows = must_grow(module->rows, module->row_count, sizeof row);
    module->rows[module->row_count++] = row;
}

static void read_lines(struct reading *reading, struct native_span rest)
{
    struct module_row *row = &reading->row;
    while (rest.length != 0) {
        int code = (int)sign_extend(take(&rest, 1), 8);
        if (code >= (int)COUNT_OF(line_commands))
            return;
        const struct command command =
            code > 0 ? line_commands[code] : (struct command){START_LINE, 0};
        uint32_t operand = code > 0 ? take(&rest, command.bytes) : (uint32_t)-code;
        switch (command.action) {
        case START_LINE:
            row->va = (uint32_t)(row->va + operand);
            row->line += reading->step;
            add_row(reading, *row);
            break;
        case END_LINE:
            row->va += operand;
            add_row(reading, (struct module_row){.va = row->va});
            break;
        case SET_PC: row->va = operand; break;
        case ADD_TO_LINE: row->line += operand; break;
        case SET_LINE: row->line = operand; break;
        case SET_STEP: reading->step = operand; break;
        case RESET_STEP: reading->step = 1; break;
        case NOTHING: break;
        default: return;
        }
    }
}

/* OpenVMS's DISK:[FOLDER]NAME.C;1 becomes NAME.C, which a debugger can look for. */
static void add_file(struct reading *reading, uint32_t id, struct native_span name)
{
    struct native_module *module = &reading->module;
    if (module->file_count == MAX_FILES)
        return;
    char *whole = must_format("%.*s", (int)name.length, (const char *)name.data);
    const char *start =
        strrchr(whole, ']') && !strchr(whole, '/') ? strrchr(whole, ']') + 1 : whole;
    int length = (int)strcspn(start, ";");
    reading->files[module->file_count] = (struct source_file){.id = id, .line = 1};
    module->files = must_grow(module->files, module->file_count, sizeof *module->files);
    module->files[module->file_count++] =
        length ? must_format("%.*s", length, start) : must_format("?");
    free(whole);
}

static void declare_file(struct reading *reading, struct native_span rest)
{
    enum { FLAGS_BYTES = 1, DATE_AND_SIZE_BYTES = 15 };
    take_bytes(&rest, FLAGS_BYTES);
    uint32_t id = take(&rest, 2);
    add_file(reading, id, take_name(&rest, DATE_AND_SIZE_BYTES));
}

static void pair_lines(struct reading *reading, uint32_t count)
{
    struct pairing *next = &reading->next;
    next->count = count;
    next->source_line = reading->files[next->file].line;
    reading->pairings = must_grow(reading->pairings, reading->pairing_count, sizeof *next);
    reading->pairings[reading->pairing_count++] = *next;
    next->listing_line += count;
    reading->files[next->file].line += count;
}

static void read_source(struct reading *reading, struct native_span rest)
{
    struct pairing *next = &reading->next;
    while (rest.length != 0) {
        uint32_t code = take(&rest, 1);
        if (code >= COUNT_OF(source_commands))
            return;
        uint32_t operand = take(&rest, source_commands[code].bytes);
        switch (source_commands[code].action) {
        case DECLARE_FILE: declare_file(reading, take_bytes(&rest, operand)); break;
        case SET_FILE:
            for (uint32_t i = 1; i < reading->module.file_count; i++)
                if (reading->files[i].id == operand)
                    next->file = i;
            break;
        case SET_SOURCE_LINE: reading->files[next->file].line = operand; break;
        case SET_LINE: next->listing_line = operand; break;
        case ADD_TO_LINE: next->listing_line += operand; break;
        case PAIR_LINES: pair_lines(reading, operand); break;
        case NOTHING: break;
        default: return;
        }
    }
}

static void begin_routine(struct reading *reading, struct native_span rest)
{
    enum { FLAGS_BYTES = 1 };
    take_bytes(&rest, FLAGS_BYTES);
    struct native_symbol routine = {.va = take(&rest, 4), .is_code = true};
    routine.descriptor_va = take(&rest, 4);
    if (reading->nesting < MAX_NESTING)
        reading->open_routines[reading->nesting++] = reading->work->symbol_count;
    native_add_symbol(reading->work, take_name(&rest, 0), routine);
}

static void end_routine(struct reading *reading, struct native_span rest)
{
    enum { UNUSED_BYTES = 1 };
    take_bytes(&rest, UNUSED_BYTES);
    if (reading->nesting > 0)
        reading->work->symbols[reading->open_routines[--reading->nesting]].size = take(&rest, 4);
}

static int by_listing_line(const void *first, const void *second)
{
    const struct pairing *a = first, *b = second;
    return (a->listing_line > b->listing_line) - (a->listing_line < b->listing_line);
}

static int holding_line(const void *key, const void *member)
{
    const struct module_row *row = key;
    const struct pairing *pairing = member;
    if (row->line < pairing->listing_line)
        return -1;
    return row->line - pairing->listing_line >= pairing->count;
}

static void change_to_source_lines(struct reading *reading)
{
    qsort(reading->pairings, reading->pairing_count, sizeof *reading->pairings, by_listing_line);
    for (size_t i = 0; i < reading->module.row_count; i++) {
        struct module_row *row = &reading->module.rows[i];
        const struct pairing *pairing =
            bsearch(row, reading->pairings, reading->pairing_count, sizeof *pairing, holding_line);
        if (pairing && row->line != 0) {
            row->file = pairing->file;
            row->line += pairing->source_line - pairing->listing_line;
        }
    }
}

/* faultline-cc gives a program DWARF, so GCC's lines of a listing are the C library's. That has
 * only names, as in the default ABI, so that reports and debuggers pass over it. */
static bool is_library(const struct reading *reading)
{
    const struct native_span compiler = reading->compiler;
    return !reading->pairings && compiler.length >= strlen("GNU") &&
           memcmp(compiler.data, "GNU", strlen("GNU")) == 0;
}

static void end_module(struct reading *reading)
{
    struct native_module *module = &reading->module;
    module->routine_count = reading->work->symbol_count - reading->first_routine;
    if (module->routine_count != 0 && module->row_count != 0 && !is_library(reading)) {
        module->routines = reading->work->symbols + reading->first_routine;
        if (reading->pairings)
            change_to_source_lines(reading);
        native_write_module(reading->work->debug, module);
    }
    for (size_t i = 0; i < module->file_count; i++)
        free(module->files[i]);
    free(module->files);
    free(module->rows);
    free(reading->pairings);
}

/* A record's length leaves out one of its own two bytes. */
static struct native_span take_record(struct native_span *records, uint32_t *type)
{
    uint32_t length = take(records, 2);
    struct native_span record = take_bytes(records, length ? length - 1 : 0);
    *type = take(&record, 2);
    return record;
}

static void read_module(struct symbol_work *work, struct native_span start,
                        struct native_span *records)
{
    enum { LANGUAGE_AND_VERSION_BYTES = 10 };
    struct reading reading = {
        .work = work, .first_routine = work->symbol_count, .step = 1, .next.listing_line = 1};
    add_file(&reading, 0, take_name(&start, LANGUAGE_AND_VERSION_BYTES));
    reading.compiler = take_name(&start, 0);
    for (uint32_t type = 0; records->length != 0 && type != RECORD_MODULE_END;) {
        const struct native_span record = take_record(records, &type);
        switch (type) {
        case RECORD_ROUTINE: begin_routine(&reading, record); break;
        case RECORD_ROUTINE_END: end_routine(&reading, record); break;
        case RECORD_LINES: read_lines(&reading, record); break;
        case RECORD_SOURCE: read_source(&reading, record); break;
        default: break;
        }
    }
    end_module(&reading);
}

void native_read_traceback(struct symbol_work *work)
{
    struct native_span records = work->image->native->traceback;
    while (records.length != 0) {
        uint32_t type;
        struct native_span record = take_record(&records, &type);
        if (type == RECORD_MODULE)
            read_module(work, record, &records);
    }
}
