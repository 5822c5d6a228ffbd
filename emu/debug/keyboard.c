#include "emu/debug/keyboard.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include "emu/machine/system.h"

void keyboard_open(struct keyboard *keyboard, struct machine *machine, int terminal)
{
    struct terminal *console = &machine->system->terminal;
    int ends[2];
    if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) != 0)
        return;
    dup2(ends[0], console->line.input);
    close(ends[0]);
    console->is_interactive = true;
    console->is_at_end = false;
    *keyboard = (struct keyboard){.is_open = true, .terminal = terminal, .to_guest = ends[1]};
}

/* gdb's settings are read each time, since its line editor and its TUI change them. */
static bool take(struct keyboard *keyboard)
{
    if (tcgetattr(keyboard->terminal, &keyboard->gdb_settings) != 0)
        return false;
    struct termios settings = keyboard->gdb_settings;
    cfmakeraw(&settings);
    settings.c_oflag = keyboard->gdb_settings.c_oflag;
    settings.c_lflag |= ISIG;
    settings.c_cc[VQUIT] = settings.c_cc[VSUSP] = _POSIX_VDISABLE;
    settings.c_cc[VMIN] = 0; /* a read never waits, even if gdb has got there first */
    return tcsetattr(keyboard->terminal, TCSANOW, &settings) == 0;
}

void keyboard_serve(struct keyboard *keyboard)
{
    if (keyboard->is_open && !keyboard->is_taken)
        keyboard->is_taken = take(keyboard);
    struct pollfd ends[] = {{.fd = keyboard->terminal, .events = POLLIN},
                            {.fd = keyboard->to_guest, .events = POLLOUT}};
    if (!keyboard->is_taken || poll(ends, COUNT_OF(ends), 0) != COUNT_OF(ends))
        return;
    char typed[256];
    ssize_t count = read(keyboard->terminal, typed, sizeof typed);
    if (count > 0 && write(keyboard->to_guest, typed, (size_t)count) < 0)
        keyboard_give_back(keyboard);
}

void keyboard_give_back(struct keyboard *keyboard)
{
    if (keyboard->is_taken)
        tcsetattr(keyboard->terminal, TCSANOW, &keyboard->gdb_settings);
    keyboard->is_taken = false;
}
