#include "emu/devices/terminal.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

enum { ESCAPE = 1, CONTROL_C = 3 }; /* the first is Ctrl-A */

static const struct state_field fields[] = {
    {STATE_FIELD(struct terminal, is_at_end)},
    {STATE_FIELD(struct terminal, has_seen_escape)},
    {STATE_FIELD(struct terminal, wants_to_quit)},
    {STATE_FIELD(struct terminal, wants_break)},
    {STATE_FIELD(struct terminal, is_broken)},
    {STATE_FIELD(struct terminal, input_start)},
    {STATE_FIELD(struct terminal, input_end), .limit = TERMINAL_BUFFER_BYTES},
    {STATE_ARRAY(struct terminal, input)},
    {0},
};

static bool is_valid(const void *object)
{
    const struct terminal *terminal = object;
    return terminal->input_start <= terminal->input_end;
}

const struct state_type terminal_state = {.fields = fields, .is_valid = is_valid};

void terminal_open(struct terminal *terminal, struct terminal_line line, struct journal *journal)
{
    *terminal = (struct terminal){.line = line, .journal = journal};
    if (!isatty(line.input))
        return;
    /* A keyboard that is somebody else's is not read at all. */
    terminal->is_interactive = raw_mode_begin(&terminal->raw_mode, line.input);
    terminal->is_at_end = !terminal->is_interactive;
}

void terminal_close(struct terminal *terminal)
{
    terminal_flush(terminal);
    raw_mode_end(&terminal->raw_mode);
}

static void receive(struct terminal *terminal, uint8_t character)
{
    bool was_escaped = terminal->has_seen_escape;
    terminal->has_seen_escape = terminal->is_interactive && character == ESCAPE && !was_escaped;
    if (was_escaped && character == 'c') /* for when Ctrl-C itself is gdb's */
        character = CONTROL_C;
    if (was_escaped && (character == 'x' || character == 'X'))
        terminal->wants_to_quit = true;
    else if (was_escaped && character == 'b')
        terminal->wants_break = true;
    else if (!terminal->has_seen_escape && terminal->input_end < sizeof terminal->input)
        terminal->input[terminal->input_end++] = character;
}

/* A file or pipe waits its turn; a keyboard is always read, so that the escape key works. */
int terminal_awaited(const struct terminal *terminal)
{
    bool has_room = terminal->is_interactive || !terminal_has_input(terminal);
    return has_room && !terminal->is_at_end ? terminal->line.input : -1;
}

static ssize_t read_if_ready(int descriptor, bool is_readable, uint8_t *typed, size_t room)
{
    errno = EAGAIN;
    return is_readable ? read(descriptor, typed, room) : -1;
}

void terminal_receive(struct terminal *terminal, bool is_readable)
{
    uint8_t typed[TERMINAL_BUFFER_BYTES];
    if (!terminal_has_input(terminal))
        terminal->input_start = terminal->input_end = 0;
    if (terminal_awaited(terminal) < 0)
        return;
    ssize_t count = JOURNALED_READ(
        terminal->journal, read_if_ready(terminal->line.input, is_readable, typed, sizeof typed),
        typed, sizeof typed);
    terminal->is_at_end |= count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN);
    for (ssize_t i = 0; i < count; i++)
        receive(terminal, typed[i]);
}

bool terminal_take_break(struct terminal *terminal)
{
    bool wants_break = terminal->wants_break;
    terminal->wants_break = false;
    return wants_break;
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
            write(terminal->line.output, terminal->output + done, terminal->output_length - done);
        if (count < 0 && errno == EAGAIN &&
            poll(&(struct pollfd){terminal->line.output, POLLOUT, 0}, 1, -1) > 0)
            continue;
        if (count < 0) {
            terminal->is_broken |= errno != EINTR;
            break;
        }
        done += (size_t)count;
    }
    terminal->output_length = 0;
}
