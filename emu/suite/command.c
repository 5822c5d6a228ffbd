#include "emu/suite/command.h"

#include "emu/cli/supervise.h"

int suite_command(char **arguments)
{
    (void)arguments;
    return complain("test: this command is not built yet");
}

void suite_print_help(void)
{
}
