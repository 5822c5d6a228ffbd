#include "emu/devices/terminal.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

enum { ESCAPE = 1 }; /* Ctrl-A */

/* The terminal's settings belong to the host process, and signal handlers must reach them. */
static struct termios cooked;
static volatile sig_atomic_t is_raw;

static void restore(void)
{
    if (is_raw)
        tcsetattr(STDIN_FILENO, TCSANOW, &cooked);
    is_raw = false;
}

static void restore_and_die(int number)
{
    restore();
    raise(number);
}

void terminal_pause(bool is_paused)
{
    struct termios raw = cooked;
    cfmakeraw(&raw);
    raw.c_oflag = cooked.c_oflag; /* so that a bare newline, ours or a guest's, starts a line */
    if (is_raw)
        tcsetattr(STDIN_FILENO, TCSANOW, is_paused ? &cooked : &raw);
}

void terminal_open(struct terminal *terminal)
{
    static const int fatal[] = {SIGQUIT, SIGILL,  SIGABRT, SIGFPE, SIGBUS,
                                SIGSEGV, SIGUSR1, SIGUSR2, SIGXCPU};
    *terminal = (struct terminal){.is_interactive = tcgetattr(STDIN_FILENO, &cooked) == 0};
    pid_t foreground = tcgetpgrp(STDIN_FILENO);
    if (terminal->is_interactive && foreground > 0 &&
        foreground != getpgrp()) /* a background job */
        *terminal = (struct terminal){.is_at_end = true};
    if (!terminal->is_interactive)
        return;
    for (size_t i = 0; i < COUNT_OF(fatal); i++)
        sigaction(fatal[i],
                  &(struct sigaction){.sa_handler = restore_and_die, .sa_flags = (int)SA_RESETHAND},
                  NULL);
    atexit(restore);
    is_raw = true;
    terminal_pause(false);
}

void terminal_close(struct terminal *terminal)
{
    terminal_flush(terminal);
    restore();
}

static void receive(struct terminal *terminal, uint8_t character)
{
    bool was_escaped = terminal->has_seen_escape;
    terminal->has_seen_escape = terminal->is_interactive && character == ESCAPE && !was_escaped;
    if (was_escaped && (character == 'x' || character == 'X'))
        terminal->wants_to_quit = true;
    else if (!terminal->has_seen_escape && terminal->input_end < sizeof terminal->input)
        terminal->input[terminal->input_end++] = character;
}

/* As read(), but nothing to read in that time is EAGAIN. With no room it only waits. */
static ssize_t wait_and_read(uint8_t *typed, size_t room, uint64_t nanoseconds)
{
    struct pollfd input = {STDIN_FILENO, POLLIN, 0};
    if (ppoll(&input, room != 0, &(struct timespec){0, (long)nanoseconds}, NULL) > 0)
        return read(STDIN_FILENO, typed, room);
    errno = EAGAIN;
    return -1;
}

void terminal_poll(struct terminal *terminal, uint64_t nanoseconds)
{
    uint8_t typed[TERMINAL_BUFFER_BYTES];
    if (!terminal_has_input(terminal))
        terminal->input_start = terminal->input_end = 0;
    /* A file or pipe waits its turn; a keyboard is always read, so that the escape key works. */
    bool has_room =
        !terminal->is_at_end && (terminal->is_interactive || !terminal_has_input(terminal));
    if (!has_room && nanoseconds == 0)
        return;
    ssize_t count = JOURNALED_READ(terminal->journal,
                                   wait_and_read(typed, has_room ? sizeof typed : 0, nanoseconds),
                                   typed, sizeof typed);
    terminal->is_at_end |= count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN);
    for (ssize_t i = 0; i < count; i++)
        receive(terminal, typed[i]);
}

int terminal_get(struct terminal *terminal)
{
    return terminal_has_input(terminal) ? terminal->input[terminal->input_start++] : -1;
}

void terminal_put(struct terminal *terminal, uint8_t character)
{
    if (terminal->output_length == sizeof terminal->output)
        terminal_flush(terminal);
    terminal->output[terminal->output_length++] = character;
}

/* Only a signal that ends the run can interrupt it, so what is left then is dropped. */
void terminal_flush(struct terminal *terminal)
{
    for (size_t done = 0; done < terminal->output_length && !journal_replays(terminal->journal);) {
        ssize_t count =
            write(STDOUT_FILENO, terminal->output + done, terminal->output_length - done);
        if (count < 0 && errno == EAGAIN &&
            poll(&(struct pollfd){STDOUT_FILENO, POLLOUT, 0}, 1, -1) > 0)
            continue;
        if (count < 0) {
            terminal->is_broken |= errno != EINTR;
            break;
        }
        done += (size_t)count;
    }
    terminal->output_length = 0;
}
