/* gdb's packets on a pair of descriptors: framing, checksums and acknowledgements. */
#ifndef EMU_DEBUG_CONNECTION_H
#define EMU_DEBUG_CONNECTION_H

#include <signal.h>

#include "mmu/bits.h"

enum { MAX_PACKET = 1 << 15 };

struct connection {
    int input, output;
    const volatile sig_atomic_t *stop_signal; /* once it is set, nothing waits any more */
    bool is_closed, omits_acknowledgements;
    bool has_early_interrupt; /* Ctrl-C has come while the machine was stopped */
    size_t start, end, sent_length;
    char received[4096];
    char sent[MAX_PACKET + sizeof "$#00"];
};

/* Waits for a sound packet, and ends it with a zero. False if there will be none. */
bool connection_receive(struct connection *connection, char packet[MAX_PACKET + 1]);
void connection_send(struct connection *connection, const char *packet);
/* Text for gdb's console. */
void connection_print(struct connection *connection, const char *text);

/* Whether gdb stays silent for that long. */
bool connection_is_idle(struct connection *connection, int milliseconds);
/* Whether gdb has sent Ctrl-C or a packet, or has gone. It does not wait. */
bool connection_is_interrupted(struct connection *connection);
/* Whether Ctrl-C has come since the last move, and gdb has not fallen silent since. */
bool connection_take_early_interrupt(struct connection *connection);

/* Ends the text with a zero, and returns that end. */
char *hex_encode(char *text, const void *data, size_t length);
/* False unless the text is exactly that many bytes. */
bool hex_decode(const char *text, void *data, size_t length);
/* Reads a number and the character after it, which must be `ending`, and moves past both. */
bool hex_number(const char **text, char ending, uint64_t *number);

#endif
