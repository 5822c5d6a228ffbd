/* Checking that no file which a command writes is also one that it uses for something else. */
#ifndef EMU_CLI_PATHS_H
#define EMU_CLI_PATHS_H

#include "emu/machine/settings.h"
#include "host/output.h"

enum { MAX_MACHINE_OUTPUTS = 5 };

/* Gives the number of output options in use. */
size_t list_outputs(const struct settings *settings,
                    struct output_request outputs[MAX_MACHINE_OUTPUTS]);

/* Checks one output against the machine's inputs and its other outputs. */
bool check_output(const struct output_request *output, const struct settings *settings,
                  struct error *error);

/* Checks all of the machine's outputs, and its disks. It comes before any file is opened. */
bool check_paths(const struct settings *settings, struct error *error);

#endif
