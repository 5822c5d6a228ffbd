#include "emu/debug/fault_trace.h"

#include <inttypes.h>

#include "emu/debug/processor.h"
#include "host/allocate.h"
#include "host/output.h"

/* Finding a PC's place takes a pass over the symbols, and few instructions make most faults. */
enum { CACHED_PLACES = 509 };

struct fault_trace {
    struct output *output;
    FILE *out;
    uint64_t count;
    struct {
        uint64_t pc;
        const struct image *image; /* processes may run different programs */
        uint32_t process_id;
        struct location location;
    } places[CACHED_PLACES];
};

struct fault_trace *fault_trace_open(const char *path, struct error *error)
{
    const struct output_request request = {
        .option = "--trace-faults", .path = path, .opening = "{\"number\":", .is_log = true};
    struct output *output = output_open(&request, error);
    if (!output)
        return NULL;
    struct fault_trace *trace = must_allocate(sizeof *trace);
    trace->output = output;
    trace->out = output_stream(output);
    return trace;
}

/* A symbol may hold any byte, and need not be UTF-8. */
static void print_string(FILE *out, const char *text)
{
    fputc('"', out);
    for (; *text; text++)
        if (*text < ' ' || *text > '~' || *text == '"' || *text == '\\')
            fprintf(out, "\\u%04x", (uint8_t)*text);
        else
            fputc(*text, out);
    fputc('"', out);
}

static const char *place_of(struct fault_trace *trace, struct machine *machine, uint64_t pc)
{
    size_t slot = pc % CACHED_PLACES;
    uint32_t process_id = machine->process ? machine->process->id : 0;
    if (trace->places[slot].pc != pc || trace->places[slot].image != machine->symbols.image ||
        trace->places[slot].process_id != process_id || !trace->places[slot].location.text[0]) {
        trace->places[slot].pc = pc;
        trace->places[slot].image = machine->symbols.image;
        trace->places[slot].process_id = process_id;
        trace->places[slot].location = symbols_locate(&machine->symbols, pc);
    }
    return trace->places[slot].location.text;
}

void fault_trace_add(struct fault_trace *trace, struct machine *machine,
                     const struct mmu_fault_record *record)
{
    const struct processor_debug *debug = machine->processor->debug;
    const struct mmu_fault *fault = &record->fault;
    fprintf(trace->out,
            "{\"number\":%" PRIu64 ",\"instructions\":%" PRIu64
            ",\"kind\":\"%s\",\"access\":\"%s\",\"mode\":\"%s\",\"va\":\"0x%" PRIx64
            "\",\"pc\":\"0x%" PRIx64 "\",\"asn\":%" PRIu64 ",\"ptes\":[",
            ++trace->count, machine_instruction_count(machine), mmu_fault_mnemonic(fault->kind),
            mmu_access_name(fault->access), cpu_mode_name(machine->cpu, fault->mode), fault->va,
            record->pc, record->space);
    struct table_path path = debug->path
                                 ? debug->path(machine->cpu, debug->root(machine->cpu), fault->va)
                                 : (struct table_path){0};
    for (unsigned i = 0; i < path.levels; i++)
        fprintf(trace->out, "%s\"0x%" PRIx64 "\"", i ? "," : "", path.step[i].entry);
    fputs("],\"where\":", trace->out);
    print_string(trace->out, place_of(trace, machine, record->pc));
    if (machine->process && vms_has_had_several_threads(machine->process->system))
        fprintf(trace->out, ",\"process\":%u,\"thread\":%u", machine->process->id,
                machine->process->thread->id);
    if (machine->cpu_count > 1)
        fprintf(trace->out, ",\"cpu\":%u", machine->cpu->number);
    fputs("}\n", trace->out);
}

bool fault_trace_commit(struct fault_trace *trace, struct error *error)
{
    return output_commit(trace->output, error);
}

void fault_trace_flush(struct fault_trace *trace)
{
    fault_trace_commit(trace, &(struct error){0});
}

void fault_trace_close(struct fault_trace *trace)
{
    output_close(trace->output);
    free(trace);
}
