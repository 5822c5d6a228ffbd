/* relay COUNT OPTION...: as `faultline boot`, but it saves the machine at an exact instruction
 * count, which no timeout or signal can do. */
#include <stdlib.h>
#include <unistd.h>

#include "emu/cli/complain.h"
#include "emu/cli/disk_option.h"
#include "emu/saved/restore.h"
#include "emu/saved/save.h"

static bool run_and_save(struct machine *machine, uint64_t count, const char *path,
                         struct error *error)
{
    while (!machine->has_stopped && machine_instruction_count(machine) < count)
        machine->type->run(machine, count - machine_instruction_count(machine));
    if (machine->has_stopped)
        return fail(error, "the guest ended first");
    const struct output_request request = save_request("--save", path);
    return save_machine(machine, &request, error);
}

int main(int argc, char **argv)
{
    const struct terminal_line standard = {.input = STDIN_FILENO, .output = STDOUT_FILENO};
    struct command_line line = default_command_line(COMMAND_BOOT);
    const struct settings *settings = &line.settings;
    struct saved_machine *saved = NULL;
    struct machine machine = {0};
    struct error error = {"usage: relay COUNT --save FILE OPTION..."};
    bool is_good = argc > 2 && parse_options(&line, argv + 2, &error) && settings->save;
    if (is_good && settings->restore) {
        saved = saved_open(settings->restore, &error);
        is_good = saved && saved_complete_options(saved, &line, &error) &&
                  saved_load(saved, &machine, settings, standard, &error);
    } else if (is_good) {
        is_good = boot_load_on(&machine, settings, standard, &error);
    }
    is_good =
        is_good && run_and_save(&machine, strtoull(argv[1], NULL, 10), settings->save, &error);
    machine_destroy(&machine);
    free_disk_names(&line.settings);
    saved_close(saved);
    return is_good ? 0 : complain("%s", error.text);
}
