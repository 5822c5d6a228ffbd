#include "emu/machine/call_stack.h"

#include <inttypes.h>

enum {
    MAX_LIBRARY_DEPTH = 32,
    LONGEST_CYCLE = 8, /* of calls that is folded, once it has come round this often: */
    TURNS_TO_FOLD = 3,
    /* A long stack is shown by its two ends. */
    INNER_LINES = 24,
    OUTER_LINES = 6,
    MAX_LINES = INNER_LINES + 2 * TURNS_TO_FOLD * LONGEST_CYCLE,
};

/* A call, or a note that the `cycle` lines before it come `repeats` more times. */
struct line {
    uint64_t pc, repeats;
    unsigned cycle;
};

/* It takes calls one at a time, because a stack that has overflowed holds millions. */
struct folder {
    struct machine *machine;
    struct line lines[MAX_LINES];
    unsigned count;
    uint64_t omitted; /* calls, after the first INNER_LINES lines */
    unsigned cycle;   /* the last lines are repeating, and this many calls have matched them: */
    uint64_t matched;
};

static void omit_lines(struct folder *folder, unsigned count)
{
    struct line *first = &folder->lines[INNER_LINES];
    for (const struct line *line = first; line < first + count; line++)
        folder->omitted += line->cycle ? line->cycle * line->repeats : 1;
    folder->count -= count;
    memmove(first, first + count, (folder->count - INNER_LINES) * sizeof *first);
}

static void add_line(struct folder *folder, struct line line)
{
    if (folder->count == MAX_LINES)
        omit_lines(folder, TURNS_TO_FOLD * LONGEST_CYCLE);
    folder->lines[folder->count++] = line;
}

static bool ends_with_cycle(const struct folder *folder, unsigned cycle)
{
    /* The innermost line is not a call, and no cycle spans the omitted ones. */
    unsigned first = folder->omitted ? INNER_LINES : 1, length = TURNS_TO_FOLD * cycle;
    if (folder->count < first + length)
        return false;
    const struct line *lines = &folder->lines[folder->count - length];
    for (unsigned i = 0; i < length; i++)
        if (lines[i].cycle || lines[i].pc != lines[i % cycle].pc)
            return false;
    return true;
}

static void end_cycle(struct folder *folder)
{
    struct line turn[LONGEST_CYCLE];
    unsigned cycle = folder->cycle;
    if (cycle == 0)
        return;
    memcpy(turn, &folder->lines[folder->count - cycle], cycle * sizeof *turn);
    add_line(folder, (struct line){.cycle = cycle, .repeats = folder->matched / cycle});
    for (unsigned i = 0; i < folder->matched % cycle; i++)
        add_line(folder, turn[i]);
    folder->cycle = 0;
}

/* False once no more are wanted. */
static bool add_call(struct folder *folder, uint64_t pc)
{
    if (folder->cycle &&
        pc == folder->lines[folder->count - folder->cycle + folder->matched % folder->cycle].pc) {
        folder->matched++;
        return true;
    }
    end_cycle(folder);
    add_line(folder, (struct line){.pc = pc});
    for (unsigned cycle = 1; cycle <= LONGEST_CYCLE && folder->cycle == 0; cycle++) {
        if (ends_with_cycle(folder, cycle)) {
            folder->cycle = cycle;
            folder->matched = (uint64_t)(TURNS_TO_FOLD - 1) * cycle;
            folder->count -= (unsigned)folder->matched;
        }
    }
    uint64_t offset;
    const char *function = symbols_function(&folder->machine->symbols, pc, &offset);
    return !function || strcmp(function, "main") != 0;
}

static void print_call(struct symbols *symbols, FILE *out, const char *lead, uint64_t pc)
{
    struct location inlined[MAX_INLINED];
    fprintf(out, "  %s %s\n", lead, symbols_locate(symbols, pc).text);
    size_t count = symbols_inlined(symbols, pc, inlined);
    for (size_t i = 0; i < count; i++)
        fprintf(out, "    within %s\n", inlined[i].text);
}

static void print_lines(struct folder *folder, FILE *out)
{
    end_cycle(folder);
    if (folder->count > INNER_LINES + OUTER_LINES + 1)
        omit_lines(folder, folder->count - INNER_LINES - OUTER_LINES);
    for (unsigned i = 0; i < folder->count; i++) {
        const struct line *line = &folder->lines[i];
        if (i == INNER_LINES && folder->omitted)
            fprintf(out, "  ... %" PRIu64 " more calls\n", folder->omitted);
        if (line->cycle == 1)
            fprintf(out, "  ... that call is repeated %" PRIu64 " more times\n", line->repeats);
        else if (line->cycle)
            fprintf(out, "  ... those %u calls are repeated %" PRIu64 " more times\n", line->cycle,
                    line->repeats);
        else if (line->pc == CALLED_BY_EXECUTIVE)
            fputs("  called from the executive\n", out);
        else
            print_call(&folder->machine->symbols, out, i == 0 ? "in" : "called from", line->pc);
    }
}

void call_stack_print(struct machine *machine, FILE *out, const uint64_t *pcs, size_t count)
{
    struct folder folder = {.machine = machine};
    for (size_t i = 0; i < count && add_call(&folder, pcs[i]); i++)
        continue;
    print_lines(&folder, out);
}

/* Turns the executive's frames into PCs. */
struct walk {
    unsigned instruction_bytes;
    bool is_at_return_address; /* and not at the instruction where the frame was stopped */
    size_t count, room;
    uint64_t *pcs;
    struct folder *folder;
};

static uint64_t place_of(struct walk *walk, const struct vms_call_frame *frame)
{
    uint64_t pc = frame->pc - (walk->is_at_return_address ? walk->instruction_bytes : 0);
    walk->is_at_return_address = !frame->is_callback;
    return frame->is_callback ? CALLED_BY_EXECUTIVE : pc;
}

static bool capture_frame(void *context, const struct vms_call_frame *frame)
{
    struct walk *walk = context;
    walk->pcs[walk->count++] = place_of(walk, frame);
    return walk->count < walk->room;
}

size_t call_stack_capture(struct machine *machine, uint64_t *pcs, size_t room)
{
    struct walk walk = {.instruction_bytes = machine->cpu->type->instruction_bytes, .room = room};
    walk.pcs = pcs;
    if (room > 0)
        machine->process->architecture->caller.backtrace(machine->cpu, capture_frame, &walk);
    return walk.count;
}

struct user_search {
    struct walk walk;
    struct symbols *symbols;
    uint64_t call, callee;
};

static bool look_for_user(void *context, const struct vms_call_frame *frame)
{
    struct user_search *search = context;
    uint64_t pc = place_of(&search->walk, frame);
    if (symbols_is_users(search->symbols, pc)) {
        search->call = pc;
        return false;
    }
    search->callee = pc;
    return !frame->is_callback && ++search->walk.count < MAX_LIBRARY_DEPTH;
}

/* The GNU C library asks for memory before it calls `main`, and to open the unwind tables for that
 * would slow every program's start by a third. So early in a run, a short stack is first searched
 * for a return address in `main`. An Itanium's are not there. */
static bool is_before_main(struct machine *machine)
{
    enum { EARLY_INSTRUCTIONS = 1 << 20, SHORT_STACK_BYTES = 1 << 14 };
    const struct vms_process *process = machine->process;
    if (machine->image.architecture != IMAGE_ALPHA || machine->image.native ||
        cpu_instruction_count(machine->cpu) > EARLY_INSTRUCTIONS ||
        vms_has_had_several_threads(process->system))
        return false;
    uint64_t sp = process->architecture->caller.stack_pointer(machine->cpu, MODE_USER), word;
    for (uint64_t va = sp; va - sp < SHORT_STACK_BYTES; va += sizeof word) {
        if (!machine_peek(machine, va, &word, sizeof word))
            return true;
        if (symbols_is_in_main(&machine->symbols, word))
            return false;
    }
    return false;
}

void call_stack_find_user(struct machine *machine, uint64_t *call, uint64_t *callee)
{
    struct user_search search = {.walk.instruction_bytes = machine->cpu->type->instruction_bytes,
                                 .symbols = &machine->symbols};
    if (is_before_main(machine))
        return;
    machine->process->architecture->caller.backtrace(machine->cpu, look_for_user, &search);
    if (search.call && search.callee) {
        *call = search.call;
        *callee = search.callee;
    }
}

static bool fold_frame(void *context, const struct vms_call_frame *frame)
{
    struct walk *walk = context;
    uint64_t pc = place_of(walk, frame);
    return walk->count++ == 0 || add_call(walk->folder, pc);
}

void call_stack_report(struct machine *machine, FILE *out, uint64_t pc)
{
    struct folder folder = {.machine = machine};
    struct walk walk = {.instruction_bytes = machine->cpu->type->instruction_bytes,
                        .folder = &folder};
    if (add_call(&folder, pc))
        machine->process->architecture->caller.backtrace(machine->cpu, fold_frame, &walk);
    print_lines(&folder, out);
}
