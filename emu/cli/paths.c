#include "emu/cli/paths.h"

#include "emu/saved/save.h"
#include "host/allocate.h"
#include "host/file_kind.h"

size_t list_outputs(const struct settings *settings,
                    struct output_request outputs[MAX_MACHINE_OUTPUTS])
{
    const struct output_request all[MAX_MACHINE_OUTPUTS] = {
        {.option = "--trace-faults", .path = settings->fault_trace},
        {.option = "--map", .path = settings->map},
        {.option = "--core", .path = settings->core},
        {.option = "--dump-code", .path = settings->code_dump},
        save_request("--save", settings->save),
    };
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(all); i++)
        if (all[i].path)
            outputs[count++] = all[i];
    return count;
}

/* A saved machine may take the place of the one that was restored, which has been read by then. The
 * kernel and initrd that came out of that file go by its name. */
static bool spares_boot_file(const struct output_request *output, const struct settings *settings,
                             const char *path, const char *role, struct error *error)
{
    return (path == settings->restore && output->replaces & BIT(FILE_SAVED_MACHINE)) ||
           output_spares(output, path, role, error);
}

static bool spares_boot_files(const struct output_request *output, const struct settings *settings,
                              struct error *error)
{
    return spares_boot_file(output, settings, settings->restore, "the machine being restored",
                            error) &&
           spares_boot_file(output, settings, settings->kernel, "the kernel", error) &&
           spares_boot_file(output, settings, settings->initrd, "the initrd", error) &&
           output_spares(output, settings->guest_input, "the guest's input", error) &&
           output_spares(output, "/dev/stdin", "the standard input", error);
}

/* An argument that names a file in --dir is most likely one that the program reads. */
static bool spares_program(const struct output_request *output, const struct settings *settings,
                           struct error *error)
{
    char *const *words = settings->arguments;
    if (!words || !*words)
        return true;
    bool is_spared = output_spares(output, *words, "the program", error);
    while (is_spared && settings->folder && *++words) {
        char *path = must_format("%s/%s", settings->folder, *words);
        is_spared = output_spares(output, path, "an argument of the program", error);
        free(path);
    }
    return is_spared;
}

bool check_output(const struct output_request *output, const struct settings *settings,
                  struct error *error)
{
    struct output_request others[MAX_MACHINE_OUTPUTS];
    size_t count = list_outputs(settings, others);
    for (size_t i = 0; i < count; i++)
        if (strcmp(others[i].option, output->option) != 0 &&
            !output_spares(output, others[i].path, "another output", error))
            return false;
    for (char *const *disk = settings->disks; *disk; disk++)
        if (!output_spares(output, *disk, "a disk", error))
            return false;
    return spares_program(output, settings, error) && spares_boot_files(output, settings, error);
}

/* The guest writes to a disk, and the console's text must not land in one. */
static bool check_disk(char *const *disk, const struct settings *settings, struct error *error)
{
    const struct output_request output = {.option = "--disk", .path = *disk};
    if (!output_spares(&output, "/dev/stdout", "the standard output", error) ||
        !output_spares(&output, "/dev/stderr", "the standard error", error))
        return false;
    if (settings->is_snapshot)
        return true;
    for (char *const *earlier = settings->disks; earlier < disk; earlier++)
        if (!output_spares(&output, *earlier, "an earlier disk", error))
            return false;
    return spares_boot_files(&output, settings, error);
}

bool check_paths(const struct settings *settings, struct error *error)
{
    struct output_request outputs[MAX_MACHINE_OUTPUTS];
    size_t count = list_outputs(settings, outputs);
    for (size_t i = 0; i < count; i++)
        if (!check_output(&outputs[i], settings, error))
            return false;
    for (char *const *disk = settings->disks; *disk; disk++)
        if (!check_disk(disk, settings, error))
            return false;
    return true;
}
