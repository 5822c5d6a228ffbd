#include "emu/debug/monitor.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <strings.h>

#include "emu/debug/map.h"
#include "emu/debug/threads.h"
#include "emu/machine/report.h"

enum { MAX_WORDS = MAX_COMMAND / 2 + 1, DEFAULT_QUADWORDS = 4, MAX_QUADWORDS = 1024 };

static bool parse_number(const char *word, int base, uint64_t *number)
{
    char *end;
    if (!word || !isxdigit((unsigned char)*word))
        return false;
    errno = 0;
    *number = strtoull(word, &end, base);
    return !errno && !*end;
}

bool parse_address(const char *word, uint64_t *address)
{
    return parse_number(word, 16, address);
}

bool parse_count(const char *word, uint64_t *count)
{
    return parse_number(word, word && strncasecmp(word, "0x", 2) == 0 ? 16 : 10, count);
}

unsigned parse_accesses(const char *word)
{
    for (enum mmu_access access = MMU_READ; access < MMU_ACCESS_KINDS; access++)
        if (strcasecmp(word, mmu_access_name(access)) == 0)
            return 1U << access;
    return strcasecmp(word, "execute") == 0 ? 1U << MMU_FETCH : 0;
}

/* OSF/1's user mode is hardware mode 1, so the names are the PALcode's. */
unsigned parse_modes(const struct machine *machine, const char *word)
{
    unsigned modes = 0;
    for (enum mmu_mode mode = MODE_KERNEL; mode < MODE_COUNT; mode++)
        if (strcasecmp(word, cpu_mode_name(machine->cpu, mode)) == 0)
            modes |= 1U << mode;
    return modes;
}

/* "VA [ACCESS] [MODE]" */
static bool parse_reference(const struct machine *machine, char **words,
                            struct mmu_fault *reference)
{
    *reference = (struct mmu_fault){.access = MMU_READ, .mode = cpu_mode(machine->cpu)};
    if (!parse_address(*words, &reference->va))
        return false;
    while (*++words) {
        unsigned accesses = parse_accesses(*words), modes = parse_modes(machine, *words);
        if (accesses)
            reference->access = (enum mmu_access)__builtin_ctz(accesses);
        else if (modes)
            reference->mode = (enum mmu_mode)__builtin_ctz(modes);
        else
            return false;
    }
    return true;
}

static bool walk(const struct inspection *inspection, char **words)
{
    struct machine *machine = inspection->machine;
    struct mmu_fault reference;
    if (!parse_reference(machine, words, &reference))
        return false;
    machine->processor->print_walk(machine->cpu, inspection->out, &reference);
    return true;
}

static bool why(const struct inspection *inspection, char **words)
{
    struct machine *machine = inspection->machine;
    const struct mmu_fault_log *log = &machine->cpu->fault_log;
    const struct mmu_fault_record *record = inspection->held;
    FILE *out = inspection->out;
    if (*words) {
        struct mmu_fault reference;
        if (!parse_reference(machine, words, &reference))
            return false;
        report_reference(machine, out, &reference);
        return true;
    }
    if (record->fault.kind == MMU_OK && log->count == 0) {
        fputs("There has been no fault yet.\n", out);
        return true;
    }
    if (record->fault.kind == MMU_OK)
        record = &log->records[(log->count - 1) % FAULT_LOG_RECORDS];
    uint64_t offset;
    struct location place = symbols_locate(&machine->symbols, record->pc);
    if (!symbols_function(&machine->symbols, record->pc, &offset))
        snprintf(place.text, sizeof place.text, "The instruction at %016" PRIX64, record->pc);
    fprintf(out, "%s tried to %s %016" PRIX64 " in %s mode: %s.\n", place.text,
            mmu_access_name(record->fault.access), record->fault.va,
            cpu_mode_name(machine->cpu, record->fault.mode), mmu_fault_name(record->fault.kind));
    uint64_t now = cpu_instruction_count(machine->cpu);
    if (record != inspection->held && now > record->instruction_count && !machine->has_stopped)
        fprintf(out,
                "That was %" PRIu64 " instructions ago; what follows is how things stand now.\n",
                now - record->instruction_count + 1);
    report_reference(machine, out, &record->fault);
    if (machine->system && machine->processor->debug->path)
        fputs("To go to the instruction that last changed this mapping: monitor why back\n", out);
    return true;
}

static bool why_back(struct session *session, char **words)
{
    uint64_t va;
    if (words[0] && (!parse_address(words[0], &va) || words[1]))
        return false;
    session_go_back_to_mapping(session, words[0] ? &va : NULL);
    return true;
}

static bool faults(const struct inspection *inspection, char **words)
{
    struct machine *machine = inspection->machine;
    if (*words)
        return false;
    uint64_t count = machine->cpu->fault_log.count;
    fprintf(inspection->out, "Faults so far: %" PRIu64 "%s\n", count,
            count ? ". The most recent, oldest first:" : "");
    report_faults(machine, inspection->out);
    if (inspection->held->fault.kind != MMU_OK) {
        fputs("About to be delivered:\n  ", inspection->out);
        report_fault(machine, inspection->out, inspection->held);
    }
    return true;
}

static bool tlb(const struct inspection *inspection, char **words)
{
    const struct machine *machine = inspection->machine;
    if (*words)
        return false;
    if (machine->processor->debug->print_tlb)
        machine->processor->debug->print_tlb(machine->cpu, inspection->out);
    else
        fputs("This processor cannot list its TLB.\n", inspection->out);
    return true;
}

static bool map(const struct inspection *inspection, char **words)
{
    if (*words)
        return false;
    struct map survey = map_survey(inspection->machine, NULL);
    map_print(&survey, inspection->out);
    map_destroy(&survey);
    return true;
}

static bool phys(const struct inspection *inspection, char **words)
{
    uint64_t pa, count = DEFAULT_QUADWORDS;
    if (!parse_address(words[0], &pa) ||
        (words[1] && (!parse_count(words[1], &count) || words[2])) || count - 1 >= MAX_QUADWORDS)
        return false;
    for (uint64_t i = 0; i < count; i++, pa += 8) {
        const uint8_t *host = physical_for_read(&inspection->machine->memory, pa, 8);
        if (!host) { /* reading a device could change it */
            fprintf(inspection->out, "%s%08" PRIX64 " is outside RAM.\n", i % 4 ? "\n" : "", pa);
            break;
        }
        if (i % 4 == 0)
            fprintf(inspection->out, "%08" PRIX64 ":", pa);
        fprintf(inspection->out, " %016" PRIX64 "%s", load_le(host, 8),
                i % 4 == 3 || i + 1 == count ? "\n" : "");
    }
    return true;
}

static bool regions(const struct inspection *inspection, char **words)
{
    enum { MAX_LISTED = 200 };
    const struct vms_regions *all = &inspection->machine->process->space_owner->regions;
    const struct vms_region *region;
    unsigned listed = 0;
    if (*words)
        return false;
    for (unsigned i = 0; i < VMS_SPACES; i++)
        report_region(inspection->out, &all->defaults[i]);
    FOR_EACH_RANGE (region, &all->by_address, EVERY_ADDRESS)
        if (listed++ < MAX_LISTED)
            report_region(inspection->out, region);
    if (listed > MAX_LISTED)
        fprintf(inspection->out, "and %u more\n", listed - MAX_LISTED);
    return true;
}

static bool stats(const struct inspection *inspection, char **words)
{
    if (!*words)
        report_stats(inspection->machine, inspection->out);
    return !*words;
}

static bool step_fault(struct session *session, char **words)
{
    if (!*words)
        session_step_fault(session);
    return !*words;
}

static bool history(struct session *session, char **words)
{
    const struct history *past = &session->history;
    uint64_t present = target_count(session->target);
    if (!*words)
        session_print(session,
                      "At instruction %" PRIu64 ". History runs from %" PRIu64 " to %" PRIu64
                      ", with %u snapshots.\n",
                      history_position(past),
                      past->snapshot_count ? past->snapshots[0].count : present, present,
                      past->snapshot_count);
    if (!*words && past->loss)
        session_print(session, HISTORY_LOSS, past->loss);
    return !*words;
}

static bool choose_cpu(struct session *session, char **words)
{
    const struct machine *machine = session->target->machine;
    uint64_t number;
    if (!parse_count(words[0], &number) || words[1])
        return false;
    if (number >= machine->cpu_count)
        session_print(session, "The last processor is number %u.\n", machine->cpu_count - 1);
    else
        session->chosen_processor = FIRST_THREAD + number;
    return true;
}

static bool follow(struct session *session, char **words)
{
    if (!words[0] || words[1] || (strcmp(words[0], "on") != 0 && strcmp(words[0], "off") != 0))
        return false;
    session->conditions.follows_children = strcmp(words[0], "on") == 0;
    return true;
}

static controller help;

static const struct command {
    const char *name, *operands, *help;
    inspector *inspect;
    controller *control;
    bool needs_executive;
    bool is_of_one_processor; /* the session's chosen one */
    const char *second_word;  /* of its name; or NULL */
} commands[] = {
    {.name = "why",
     .second_word = "back",
     .operands = "back [VA]",
     .help = "go back to the instruction that last changed the PTE of the last fault, or of VA",
     .control = why_back},
    {"why", "[VA [ACCESS] [MODE]]",
     "explain the last fault, or a reference, and tell the page's story", why,
     .is_of_one_processor = true},
    {"walk", "VA [read|write|fetch] [MODE]", "each level's address, PTE and bits, and the verdict",
     walk, .is_of_one_processor = true},
    {"catch",
     "[fault [acv|tnv|for|fow|foe|mchk]... [ACCESS]... [MODE]... [VA|VA-VA|VA+LENGTH] [asn N] "
     "[fatal] [process NAME|PID] | pte VA]",
     "stop before such a fault, or when a mapping changes; alone, list the catches", NULL,
     catch_command},
    {"uncatch", "[NUMBER]", "remove a catch, or all of them", NULL, uncatch_command},
    {"step-fault", "",
     "go to the handler's entry for this fault or the next; from there, to the retry", NULL,
     step_fault},
    {"faults", "", "the most recent faults", faults, .is_of_one_processor = true},
    {"tlb", "", "the translations cached for this address space", tlb, .is_of_one_processor = true},
    {"map", "", "the address space, with protection and residence", map,
     .is_of_one_processor = true},
    {"phys", "PA [COUNT]", "quadwords of physical memory, up to 1024", phys},
    {.name = "processes",
     .operands = "",
     .help = "Linux's processes; it needs the kernel's debug information",
     .inspect = processes_command,
     .is_of_one_processor = true},
    {.name = "areas",
     .operands = "",
     .help = "the current Linux process's areas; likewise",
     .inspect = areas_command,
     .is_of_one_processor = true},
    {"regions", "", "the process's regions", regions, NULL, true},
    {"zones", "", "the zones of the LIB$ heap", zones_command, NULL, true},
    {"block", "VA", "under --check-heap, the block there and where it was made and freed",
     block_command, NULL, true},
    {"back-to-free", "[VA]", "go back to the free of that block, or of the one just reported", NULL,
     back_to_free_command, true},
    {.name = "follow",
     .operands = "on|off",
     .help = "give gdb the symbols of each program that a child starts",
     .control = follow,
     .needs_executive = true},
    {.name = "cpu",
     .operands = "NUMBER",
     .help = "choose the processor that why, walk, faults, tlb, map and areas are about",
     .control = choose_cpu},
    {"stats", "", "the counters", stats},
    {"history", "", "where in the recorded past the machine is", NULL, history},
    {"save", "FILE", "write the booted machine to a file", NULL, save_command},
    {"restore", "FILE", "go back, or on, to a saved state of this machine", NULL, restore_command},
    {"help", "", "this list", NULL, help},
};

static bool help(struct session *session, char **words)
{
    (void)words;
    for (const struct command *row = commands; row < commands + COUNT_OF(commands); row++)
        session_print(session, "monitor %s%s%s\n    %s\n", row->name, *row->operands ? " " : "",
                      row->operands, row->help);
    session_print(session,
                  "Addresses are hexadecimal. For an expression: eval \"monitor walk %%p\", &x\n");
    return true;
}

/* Cuts the line into words. NULL if the first is no command's name. */
static const struct command *split(char *line, char *words[MAX_WORDS])
{
    char *rest;
    size_t count = 0;
    while ((words[count] = strtok_r(count ? NULL : line, " \t\n", &rest)))
        count++;
    for (const struct command *row = commands; row < commands + COUNT_OF(commands); row++)
        if (strcmp(row->name, count ? words[0] : "help") == 0 &&
            (!row->second_word || (words[1] && strcmp(row->second_word, words[1]) == 0)))
            return row;
    return NULL;
}

#define USAGE "Usage: monitor %s %s\n    %s\n"

void monitor_inspect(struct machine *machine, const struct request *request, char *text,
                     size_t size)
{
    char line[MAX_COMMAND], *words[MAX_WORDS];
    memcpy(line, request->command, sizeof line);
    const struct command *row = split(line, words);
    FILE *out = open_text(text, size);
    if (row->is_of_one_processor && machine->cpu_count > 1)
        fprintf(out, "On processor %u:\n", machine->cpu->number);
    if (!row->inspect(&(struct inspection){machine, &request->held, out}, words + 1))
        fprintf(out, USAGE, row->name, row->operands, row->help);
    fclose(out);
}

void monitor_perform(struct session *session, const char *line)
{
    struct request request = {ASK_COMMAND};
    char cut[MAX_COMMAND], *words[MAX_WORDS] = {0};
    if (snprintf(request.command, sizeof request.command, "%s", line) >= MAX_COMMAND) {
        session_print(session, "A monitor command has at most %d characters.\n", MAX_COMMAND - 1);
        return;
    }
    memcpy(cut, request.command, sizeof cut);
    const struct command *row = split(cut, words);
    if (session->target->machine->cpu_count > 1)
        request.thread = session->chosen_processor;
    if (!row) {
        session_print(session, "No monitor command is called '%s'. Usage:\n", words[0]);
        help(session, words);
    } else if (row->needs_executive && !session->target->machine->process) {
        session_print(session, "Only a program under the executive has %s.\n", row->name);
    } else if (row->inspect) {
        connection_print(&session->connection, session_ask(session, &request)
                                                   ? session->answer.text
                                                   : "The replay has failed.\n");
    } else if (!row->control(session, words + (row->second_word ? 2 : 1))) {
        session_print(session, USAGE, row->name, row->operands, row->help);
    }
}
