#include "emu/debug/messages.h"

#include <poll.h>
#include <stdlib.h>

enum { CHUNK_BYTES = 512, PATIENCE_MILLISECONDS = 1000 };

static bool is_gdb_listening(const struct session *session)
{
    return (session->state == SESSION_OPEN || session->state == SESSION_EXITED) &&
           !session->connection.is_closed && !*session->connection.stop_signal;
}

static ssize_t say(void *context, const char *text, size_t length)
{
    struct messages *messages = context;
    struct session *session = messages->session;
    if (journal_replays(&session->target->machine->journal))
        return (ssize_t)length;
    if (!is_gdb_listening(session))
        return (ssize_t)fwrite(text, 1, length,
                               session->state == SESSION_KILLED ? messages->held
                                                                : messages->original);
    for (size_t done = 0; done < length; done += CHUNK_BYTES)
        session_print(session, "%.*s", (int)min_u64(length - done, CHUNK_BYTES), text + done);
    return (ssize_t)length;
}

/* The executive's processes have their own pointers to the stream. */
static void replace_stream(const struct machine *machine, FILE *stream)
{
    fflush(stderr);
    stderr = stream;
    if (!machine->process)
        return;
    struct vms_process *process;
    FOR_EACH_PROCESS (process, machine->process->system) {
        process->messages = stream;
        if (process->service_trace)
            process->service_trace = stream;
    }
}

void messages_divert(struct messages *messages, struct session *session)
{
    *messages = (struct messages){.session = session, .original = stderr};
    messages->held = open_memstream(&messages->held_text, &messages->held_length);
    if (messages->held)
        messages->diverted = fopencookie(messages, "w", (cookie_io_functions_t){.write = say});
    if (!messages->diverted)
        return;
    setvbuf(messages->diverted, NULL, _IOLBF, 0);
    replace_stream(session->target->machine, messages->diverted);
}

void messages_restore(struct messages *messages)
{
    if (messages->diverted) {
        replace_stream(messages->session->target->machine, messages->original);
        fclose(messages->diverted);
    }
    if (!messages->held)
        return;
    fclose(messages->held);
    while (messages->held_length > 0 && !*messages->session->connection.stop_signal)
        poll(NULL, 0, PATIENCE_MILLISECONDS);
    fwrite(messages->held_text, 1, messages->held_length, stderr);
    free(messages->held_text);
}
