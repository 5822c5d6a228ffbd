/* The monitor commands `save` and `restore`. */
#include <ctype.h>
#include <inttypes.h>

#include "emu/cli/paths.h"
#include "emu/debug/monitor.h"
#include "emu/machine/system.h"
#include "emu/saved/restore.h"
#include "emu/saved/save.h"
#include "host/text.h"

struct path {
    char text[MAX_COMMAND];
};

/* A name may hold single spaces. */
static struct path path_of(char **words)
{
    struct path path = {""};
    for (char **word = words; *word; word++)
        APPEND(&path, "%s%s", word == words ? "" : " ", *word);
    return path;
}

/* Only the present has disks: a copy that shows the past gets its reads from the journal. */
static bool is_at_present(struct session *session)
{
    const struct machine *machine = session->target->machine;
    if (!machine->system)
        session_print(session, "Only a booted machine can be saved or restored.\n");
    else if (history_is_in_past(&session->history))
        session_print(session, "This is the past; go on to the present first.\n");
    else if (machine->has_stopped)
        session_print(session, "The machine has ended.\n");
    else
        return true;
    return false;
}

bool save_command(struct session *session, char **words)
{
    if (!*words || !is_at_present(session))
        return *words;
    struct machine *machine = session->target->machine;
    const struct settings *settings = machine->system->settings;
    const struct path path = path_of(words);
    const struct output_request request = save_request("monitor save", path.text);
    struct error error;
    if (check_output(&request, settings, &error) && save_check(&request, settings, &error) &&
        save_machine(machine, &request, &error))
        session_print(session, "Saved in %s, at instruction %" PRIu64 ".\n", path.text,
                      target_count(session->target));
    else
        session_print(session, "%s\n", error.text);
    return true;
}

/* Nothing that the session knew of the machine holds any more, but the user's conditions stay. */
static void start_afresh(struct session *session)
{
    struct target *target = session->target;
    history_lose(&session->history, "the machine was restored from a file");
    session->stop = (struct stop){.kind = STOP_STEP, .count = target_count(target)};
    session->is_in_handler = false;
    target_set_conditions(target, &(struct conditions){0});
    if (target->machine->system->settings->checks_tlb) {
        target->debug->check_tlb(target->machine->cpu, NULL);
        target_check_tlb(target);
    }
}

bool restore_command(struct session *session, char **words)
{
    if (!*words || !is_at_present(session))
        return *words;
    struct machine *machine = session->target->machine;
    const struct path path = path_of(words);
    struct error error;
    struct saved_machine *saved = saved_open(path.text, &error);
    bool is_restored = saved && saved_reload(saved, machine, &error);
    saved_close(saved);
    if (is_restored || machine->has_stopped)
        start_afresh(session);
    if (!is_restored) {
        for (char *character = error.text; *character; character++) /* some are the file's */
            if (iscntrl((unsigned char)*character))
                *character = '?';
        session_print(session, "monitor restore %s: %s\n", path.text, error.text);
        return true;
    }
    session_print(session, "Restored %s, at instruction %" PRIu64 ".\n", path.text,
                  target_count(session->target));
    if (!session->flushes_registers)
        session_print(session, "To let gdb see it: maintenance flush register-cache\n");
    return true;
}
