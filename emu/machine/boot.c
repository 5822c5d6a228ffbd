#include "emu/machine/boot.h"

#include <stdlib.h>
#include <unistd.h>

#include "emu/machine/system.h"

static bool check_settings(const struct settings *settings, struct error *error)
{
    if (!settings->kernel && !settings->disks[0])
        return fail(error, "boot: give --kernel or --disk; see faultline --help");
    if (!settings->kernel && (settings->initrd || settings->command_line))
        return fail(error, "%s: it needs --kernel; a disk's loader takes --boot-flags",
                    settings->initrd ? "--initrd" : "--append");
    if (settings->kernel && (settings->boot_file || settings->boot_flags))
        return fail(error, "%s: it is for a disk's loader; --kernel takes --append",
                    settings->boot_file ? "--boot-file" : "--boot-flags");
    return true;
}

static bool check_lengths(const struct settings *settings, size_t limit, struct error *error)
{
    const char *const texts[][2] = {{"--append", settings->command_line},
                                    {"--boot-file", settings->boot_file},
                                    {"--boot-flags", settings->boot_flags}};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        if (limit != 0 && texts[i][1] && strlen(texts[i][1]) > limit)
            return fail(
                error,
                "%s: too long: it has %zu characters, and the limit of a command line is %zu",
                texts[i][0], strlen(texts[i][1]), limit);
    return true;
}

static struct bytes take_over(struct bytes *bytes)
{
    struct bytes taken = *bytes;
    *bytes = (struct bytes){0};
    return taken;
}

static const struct system_type *type_for(const struct image *kernel)
{
    if (kernel->architecture == IMAGE_ALPHA)
        return &alpha_system;
    return kernel->has_physical_entry ? &ia64_efi_system : &ia64_system;
}

static bool create(struct machine *machine, const struct settings *settings,
                   struct terminal_line line, struct bytes *initrd, struct error *error)
{
    const struct system_type *type = type_for(&machine->image);
    return check_lengths(settings, type->longest_command_line, error) &&
           machine_init(machine, settings->memory, error) &&
           system_create(machine, type, settings, line, take_over(initrd), error);
}

bool boot_load_saved(struct machine *machine, const struct settings *settings,
                     struct terminal_line line, struct boot_files *files, struct error *error)
{
    struct error cause;
    *machine = (struct machine){0};
    if (!check_settings(settings, error))
        return false;
    if (settings->kernel &&
        !image_open_bytes(&machine->image, IMAGE_KERNEL, take_over(&files->kernel), &cause))
        return fail(error, "%s: %s", settings->kernel, cause.text);
    return create(machine, settings, line, &files->initrd, error);
}

bool boot_load_on(struct machine *machine, const struct settings *settings,
                  struct terminal_line line, struct error *error)
{
    struct error cause;
    *machine = (struct machine){0};
    if (!check_settings(settings, error))
        return false;
    if (settings->kernel && !image_open(&machine->image, settings->kernel, &cause))
        return fail(error, "%s: %s", settings->kernel, cause.text);
    struct bytes initrd = {0};
    if (settings->initrd && !read_file(settings->initrd, &initrd, &cause))
        return fail(error, "%s: %s", settings->initrd, cause.text);
    bool is_made = create(machine, settings, line, &initrd, error);
    free(initrd.data);
    return is_made;
}

bool boot_load(struct machine *machine, const struct settings *settings, struct error *error)
{
    const struct terminal_line standard = {.input = STDIN_FILENO, .output = STDOUT_FILENO};
    return boot_load_on(machine, settings, standard, error);
}
