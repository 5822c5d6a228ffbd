/* `monitor processes` and `monitor areas`, and the words of a catch that are about Linux. */
#include "emu/debug/monitor.h"

static bool print_by_layout(const struct inspection *inspection, char **words,
                            void (*print)(struct machine *, const struct linux_layout *, FILE *))
{
    struct linux_layout layout;
    struct error error;
    if (*words)
        return false;
    if (linux_read_layout(inspection->machine, &layout, &error))
        print(inspection->machine, &layout, inspection->out);
    else
        fprintf(inspection->out, "%s\n", error.text);
    return true;
}

bool processes_command(const struct inspection *inspection, char **words)
{
    return print_by_layout(inspection, words, linux_print_processes);
}

bool areas_command(const struct inspection *inspection, char **words)
{
    return print_by_layout(inspection, words, linux_print_areas);
}

/* Linux cuts a name short, so a longer one is cut too. */
bool parse_process(const char *word, struct process_choice *choice)
{
    uint64_t id;
    if (!word)
        return false;
    *choice = (struct process_choice){0};
    if (!parse_count(word, &id)) {
        snprintf(choice->name, sizeof choice->name, "%s", word);
        return true;
    }
    choice->id = (uint32_t)id;
    return id <= INT32_MAX;
}

static bool prepare_fatal(struct session *session, struct error *error)
{
    const struct machine *machine = session->target->machine;
    if (machine->process)
        return fail(error, "Under the executive a fatal fault stops gdb without a catch.");
    if (!linux_processor_of(machine))
        return fail(error, NOT_LINUX);
    linux_find_refusals(machine, session->conditions.refusal_points);
    return session->conditions.refusal_points[REFUSAL_BY_SIGNAL] != 0 ||
           fail(error, "This kernel has no force_sig_fault, by which a fatal fault is told; Linux "
                       "has had it since 4.17.");
}

static bool prepare_process(const struct machine *machine, struct process_choice *choice,
                            struct error *error)
{
    struct linux_layout layout;
    if (!linux_read_layout(machine, &layout, error))
        return false;
    choice->identity = layout.identity;
    return true;
}

bool prepare_linux_catch(struct session *session, struct fault_catch *wanted)
{
    struct error error;
    if ((!wanted->is_fatal || prepare_fatal(session, &error)) &&
        (!wanted->has_process ||
         prepare_process(session->target->machine, &wanted->process, &error)))
        return true;
    session_print(session, "%s\n", error.text);
    return false;
}
