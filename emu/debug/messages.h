/* Faultline's own words, when it shares a terminal with gdb. They go to gdb's console, because
 * anything written behind gdb's back lands on top of its TUI. */
#ifndef EMU_DEBUG_MESSAGES_H
#define EMU_DEBUG_MESSAGES_H

#include "emu/debug/session.h"

/* All zeros diverts nothing. It must not move. */
struct messages {
    struct session *session;
    FILE *original, *diverted;
    FILE *held; /* what is said after gdb has killed the machine, and so stopped listening */
    char *held_text;
    size_t held_length;
};

/* Takes the place of `stderr`. */
void messages_divert(struct messages *messages, struct session *session);
/* Puts it back. If words are held, it waits for the signal that says that gdb has ended. */
void messages_restore(struct messages *messages);

#endif
