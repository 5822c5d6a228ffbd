#include "emu/cli/options.h"
#include "emu/cli/disk_option.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "emu/cli/qemu_flags.h"
#include "emu/devices/network/network.h"
#include "emu/jit/jit.h"
#include "emu/machine/machine.h"

#define DEFAULT_MEMORY BIT(30)
#define MAX_TIMEOUT 1e9
enum { FIRST_YEAR_BASE = 1900, LAST_YEAR_BASE = 2096 };

/* On failure the error holds the cause, without the option's name. */
typedef bool option_parser(void *field, char *value, struct error *error);

struct option {
    const char *name, *value_name;
    unsigned commands;
    option_parser *parse;
    size_t field;
    const char *help;
};

static bool parse_size(uint64_t *size, const char *value, uint64_t least, uint64_t most,
                       struct error *error)
{
    static const char units[] = "KMGT";
    char *end;
    errno = 0;
    uint64_t number = strtoull(value, &end, 10);
    const char *unit = *end ? strchr(units, toupper((unsigned char)*end)) : NULL;
    unsigned shift = unit ? 10 * (unsigned)(unit - units + 1) : 0;
    if (unit)
        end += toupper((unsigned char)end[1]) == 'B' ? 2 : 1;
    if (!isdigit((unsigned char)*value) || *end)
        return fail(error, "expected a whole number with K, M or G, such as 64M");
    if (!unit && number < least) /* too few to be bytes, so megabytes, as in QEMU */
        shift = 20;
    if (errno || number > most >> shift)
        return fail(error, "too large: the most is %" PRIu64 "G", most >> 30);
    if (number << shift < least)
        return fail(error, "too small: the least is %" PRIu64 "K", least >> 10);
    *size = align_up(number << shift, PAGE_BYTES);
    return true;
}

static bool memory_size(void *field, char *value, struct error *error)
{
    return parse_size(field, value, MIN_RUN_MEMORY, MAX_MEMORY, error);
}

static bool limit_size(void *field, char *value, struct error *error)
{
    return parse_size(field, value, MIN_WORKING_SET_PAGES * PAGE_BYTES, BIT(43), error);
}

static bool stack_size(void *field, char *value, struct error *error)
{
    return parse_size(field, value, MIN_STACK_LIMIT, MAX_STACK_LIMIT, error);
}

static bool seconds(void *field, char *value, struct error *error)
{
    char *end;
    double number = *(double *)field = strtod(value, &end);
    return (!*end && number > 0 && number <= MAX_TIMEOUT) ||
           fail(error, "expected a positive number of seconds");
}

static bool seed(void *field, char *value, struct error *error)
{
    char *end;
    errno = 0;
    *(uint64_t *)field = strtoull(value, &end, 10);
    return (isdigit((unsigned char)*value) && !*end && !errno) ||
           fail(error, "expected a whole number below 2^64");
}

/* A seed is for repeating a run, so it makes a booted machine deterministic, unless told otherwise.
 */
static bool schedule(void *field, char *value, struct error *error)
{
    struct settings *settings = field;
    bool is_real_time = false;
    for (size_t i = 0; i < settings->given_count; i++)
        is_real_time |= strcmp(settings->given[i].name, "real-time") == 0;
    settings->is_deterministic |= settings->given_count != 0 && !is_real_time;
    return seed(&settings->schedule, value, error);
}

static bool cpu_count(void *field, char *value, struct error *error)
{
    char *end;
    unsigned long count = strtoul(value, &end, 10);
    *(unsigned *)field = (unsigned)count;
    return (isdigit((unsigned char)*value) && !*end && count >= 1 && count <= MAX_CPUS) ||
           fail(error, "expected a number from 1 to %d", MAX_CPUS);
}

/* The clock chip takes every fourth year for a leap year, starting with its first. */
static bool year_base(void *field, char *value, struct error *error)
{
    char *end;
    unsigned long year = strtoul(value, &end, 10);
    *(unsigned *)field = (unsigned)year;
    return (!*end && year >= FIRST_YEAR_BASE && year <= LAST_YEAR_BASE && year % 4 == 0) ||
           fail(error, "expected %d or a leap year up to %d, such as 2000", FIRST_YEAR_BASE,
                LAST_YEAR_BASE);
}

static bool text(void *field, char *value, struct error *error)
{
    (void)error;
    *(const char **)field = value;
    return true;
}

static bool switch_on(void *field, char *value, struct error *error)
{
    (void)value, (void)error;
    return *(bool *)field = true;
}

static bool switch_off(void *field, char *value, struct error *error)
{
    (void)value, (void)error;
    *(bool *)field = false;
    return true;
}

static bool append(char **list, size_t most, char *value, struct error *error)
{
    size_t count = 0;
    while (list[count])
        count++;
    if (count == most)
        return fail(error, "too many: the most is %zu", most);
    list[count] = value;
    return true;
}

static bool variable(void *field, char *value, struct error *error)
{
    if (!strchr(value, '=') || *value == '=')
        return fail(error, "expected NAME=VALUE");
    return append(field, MAX_ENVIRONMENT, value, error);
}

static bool network(void *field, char *value, struct error *error)
{
    struct network_options unused;
    return network_parse(&unused, value, error) && append(field, MAX_NETWORKS, value, error);
}

static bool shared_folder(void *field, char *value, struct error *error)
{
    return *(char **)field ? fail(error, "a machine shares only one folder")
                           : text(field, value, error);
}

static bool gdb_command(void *field, char *value, struct error *error)
{
    return append(field, MAX_GDB_COMMANDS, value, error);
}

static bool port(void *field, char *value, struct error *error)
{
    char *end;
    *(const char **)field = value;
    return strcmp(value, "-") == 0 ||
           (isdigit((unsigned char)*value) && strtoul(value, &end, 10) <= UINT16_MAX && !*end) ||
           fail(error, "expected a port number up to 65535, or -");
}

static bool engine(void *field, char *value, struct error *error)
{
    static const char *const names[] = {"interp", "jit", "lockstep"};
    for (enum engine_kind kind = ENGINE_INTERPRETER; kind < COUNT_OF(names); kind++) {
        if (strcmp(value, names[kind]) == 0) {
            *(enum engine_kind *)field = kind;
            return kind == ENGINE_INTERPRETER || jit_is_available() ||
                   fail(error, "it needs an x86-64 host");
        }
    }
    return fail(error, "expected jit, interp or lockstep");
}

static bool privileges(void *field, char *value, struct error *error)
{
    const char *bad;
    return vms_parse_privileges(value, field, &bad) ||
           fail(error, "no privilege is called '%.*s'", (int)strcspn(bad, ", "), bad);
}

static bool call_numbers(void *field, char *value, struct error *error)
{
    char *end;
    uint64_t first = strtoull(value, &end, 10);
    *(struct range *)field = (struct range){first, *end ? UINT64_MAX : first + 1};
    return (isdigit((unsigned char)*value) && first > 0 && (!*end || strcmp(end, "+") == 0)) ||
           fail(error, "expected a number from 1, such as 3, or 3+ for that call and the rest");
}

enum { MACHINES = COMMAND_RUN | COMMAND_BOOT };

#define LINE(member) offsetof(struct command_line, member)
#define SETTING(member) LINE(settings.member)

static const struct option options[] = {
    {"memory", "SIZE", MACHINES, memory_size, SETTING(memory),
     "guest RAM, with K, M or G (default 1G)"},
    {"working-set", "SIZE", COMMAND_RUN, limit_size, SETTING(limits.working_set),
     "the most the process may keep resident"},
    {"page-file-quota", "SIZE", COMMAND_RUN, limit_size, SETTING(limits.page_file_quota),
     "the most private memory it may create"},
    {"stack-limit", "SIZE", COMMAND_RUN, stack_size, SETTING(limits.stack),
     "the most the stack may grow to (default 256M)"},
    {"privileges", "LIST", COMMAND_RUN, privileges, SETTING(limits.privileges),
     "such as cmkrnl,pswapm or nopswapm or none"},
    {"fail-allocation", "N[+]", COMMAND_RUN, call_numbers, SETTING(limits.refused_allocations),
     "refuse the Nth call for memory; N+ the rest too"},
    {"dir", "DIR", COMMAND_RUN, text, SETTING(folder), "a host folder that the program may use"},
    {"env", "NAME=VALUE", COMMAND_RUN, variable, SETTING(environment),
     "add to the program's empty environment"},
    {"cpus", "N", COMMAND_BOOT, cpu_count, SETTING(cpu_count), "processors, from 1 (default) to 4"},
    {"kernel", "FILE", COMMAND_BOOT, text, SETTING(kernel), "an ELF kernel, plain or compressed"},
    {"initrd", "FILE", COMMAND_BOOT, text, SETTING(initrd), "its initial RAM disk"},
    {"append", "TEXT", COMMAND_BOOT, text, SETTING(command_line), "its command line"},
    {"disk", "FILE", COMMAND_BOOT, parse_disk, LINE(settings),
     "a disk; may add ,bus=ide ,format=NAME ,readonly"},
    {"cdrom", "FILE", COMMAND_BOOT, parse_cdrom, LINE(settings),
     "a CD; it boots if no kernel or disk does"},
    {"boot-file", "NAME", COMMAND_BOOT, text, SETTING(boot_file),
     "the file that the disk's loader is to start"},
    {"boot-flags", "TEXT", COMMAND_BOOT, text, SETTING(boot_flags), "the flags for that loader"},
    {"snapshot", NULL, COMMAND_BOOT, switch_on, SETTING(is_snapshot),
     "leave the disk images untouched"},
    {"net", "nat|isolated", COMMAND_BOOT, network, SETTING(networks),
     "a card; add ,model=virtio or ,forward=HOST:GUEST"},
    {"share", "DIR[,readonly]", COMMAND_BOOT, shared_folder, SETTING(share),
     "a host folder, by 9P with the tag host"},
    {"no-reboot", NULL, COMMAND_BOOT, switch_on, SETTING(stays_down), "end when the guest reboots"},
    {"save", "FILE", COMMAND_BOOT, text, SETTING(save),
     "write the machine when a timeout or the user stops it"},
    {"restore", "FILE", COMMAND_BOOT, text, SETTING(restore), "go on from a saved machine"},
    {"year-base", "YEAR", COMMAND_BOOT, year_base, SETTING(year_base),
     "the clock's year 0: 1980 (default), 2000 for a BSD"},
    {"timeout", "SECONDS", MACHINES, seconds, SETTING(timeout), "stop the guest, with status 124"},
    {"deterministic", NULL, MACHINES, switch_on, SETTING(is_deterministic),
     "time follows the instruction count (default for run)"},
    {"real-time", NULL, MACHINES, switch_off, SETTING(is_deterministic),
     "time follows the host's clock (default for boot)"},
    {"schedule", "SEED", MACHINES, schedule, LINE(settings),
     "another repeatable interleaving (default 0)"},
    {"trace-services", NULL, COMMAND_RUN, switch_on, SETTING(traces_services),
     "print a line for each service call"},
    {"engine", "NAME", MACHINES, engine, SETTING(engine),
     "jit (default), interp, or lockstep to compare them"},
    {"translate-all", NULL, MACHINES, switch_on, SETTING(translates_all),
     "translate code at once, and treat it as hot"},
    {"dump-code", "FILE", MACHINES, text, SETTING(code_dump),
     "write guest and translated code side by side"},
    {"perf-map", NULL, MACHINES, switch_on, SETTING(wants_perf_map),
     "name translated blocks for perf"},
    {"gdb", "PORT|-", MACHINES, port, SETTING(gdb),
     "wait for gdb on loopback, or on the standard streams"},
    {"trace-faults", "FILE", MACHINES, text, SETTING(fault_trace),
     "write a line of JSON for each fault"},
    {"map", "FILE.svg", MACHINES, text, SETTING(map), "draw the address space at the end"},
    {"core", "FILE", COMMAND_RUN, text, SETTING(core), "after a crash, write a core file for gdb"},
    {"check-tlb", NULL, MACHINES, switch_on, SETTING(checks_tlb),
     "report the use of stale TLB entries"},
    {"check-heap", NULL, COMMAND_RUN, switch_on, SETTING(checks_heap),
     "stop at the first bad use of a heap block"},
    {"check-leaks", NULL, COMMAND_RUN, switch_on, SETTING(checks_leaks),
     "--check-heap, and list lost blocks at the end"},
    {"quarantine", "SIZE", COMMAND_RUN, limit_size, SETTING(quarantine),
     "--check-heap, with this much freed memory kept unused"},
    {"ex", "COMMAND", COMMAND_DEBUG, gdb_command, SETTING(gdb_commands),
     "a command for gdb, once it is connected"},
    {"batch", NULL, COMMAND_DEBUG, switch_on, SETTING(is_batch), "leave gdb after those commands"},
    {"input", "FILE", COMMAND_DEBUG, text, SETTING(guest_input),
     "the guest's standard input (default none)"},
    {"gdb-program", "FILE", COMMAND_DEBUG, text, SETTING(gdb_program),
     "the gdb to start (default gdb-multiarch)"},
    {"stats", NULL, MACHINES, switch_on, SETTING(wants_stats), "print counters at the end"},
    {"help", NULL, ~0U, switch_on, LINE(wants_help), "print this help"},
};

struct command_line default_command_line(enum command command)
{
    return (struct command_line){
        .command = command,
        .settings = {.engine = jit_is_available() ? ENGINE_JIT : ENGINE_INTERPRETER,
                     .memory = DEFAULT_MEMORY,
                     .is_deterministic = !(command & COMMAND_BOOT),
                     .limits = {UINT64_MAX, UINT64_MAX, DEFAULT_PRIVILEGES}},
    };
}

static const struct option *find(const char *name, size_t length)
{
    for (const struct option *option = options; option < options + COUNT_OF(options); option++)
        if (strlen(option->name) == length && strncmp(option->name, name, length) == 0)
            return option;
    return NULL;
}

static bool remember(struct settings *settings, const struct option *option, const char *value,
                     struct error *error)
{
    if (settings->given_count == MAX_GIVEN_OPTIONS)
        return fail(error, "too many options: the most is %d", MAX_GIVEN_OPTIONS);
    settings->given[settings->given_count++] = (struct given_option){
        .name = option->name, .value = value, .is_boot_only = option->commands == COMMAND_BOOT};
    return true;
}

/* Reads one option and its value, and moves `*words` past them. */
static bool parse_option(struct command_line *line, char ***words, struct error *error)
{
    char *word = *(*words)++, *value = NULL;
    const struct option *option = NULL;
    if (strcmp(word, "-h") == 0) {
        option = find("help", 4);
    } else if (word[1] == '-') {
        option = find(word + 2, strcspn(word + 2, "="));
        value = strchr(word, '=') ? strchr(word, '=') + 1 : NULL;
    }
    if (!option && qemu_flag_advice(word))
        return fail(error, "%s: no such option; for QEMU's flag, %s", word, qemu_flag_advice(word));
    if (!option)
        return fail(error, "%s: no such option; see faultline --help", word);
    if (!(option->commands & line->command))
        return fail(error, "--%s: not an option of this command; see faultline --help",
                    option->name);
    if (value && !option->value_name)
        return fail(error, "--%s: it takes no value", option->name);
    if (!value && option->value_name && !(value = *(*words)++))
        return fail(error, "--%s: it needs a value, %s", option->name, option->value_name);
    if (line->command & COMMAND_BOOT && !remember(&line->settings, option, value, error))
        return false;
    struct error cause;
    return option->parse((char *)line + option->field, value, &cause) ||
           fail(error, "--%s %s: %s", option->name, value, cause.text);
}

bool parse_options(struct command_line *line, char **words, struct error *error)
{
    while (*words && words[0][0] == '-' && words[0][1] && strcmp(*words, "--") != 0)
        if (!parse_option(line, &words, error))
            return false;
    line->operands = *words && strcmp(*words, "--") == 0 ? words + 1 : words;
    return true;
}

void print_options(FILE *out, enum command command)
{
    for (const struct option *option = options; option < options + COUNT_OF(options); option++) {
        char usage[48];
        snprintf(usage, sizeof usage, "--%s %s", option->name,
                 option->value_name ? option->value_name : "");
        if (option->commands & command)
            fprintf(out, "  %-24s %s\n", usage, option->help);
    }
}
