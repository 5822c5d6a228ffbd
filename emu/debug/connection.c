#include "emu/debug/connection.h"

#include <ctype.h>
#include <errno.h>
#include <poll.h>
#include <unistd.h>

enum { INTERRUPT = 3, NO_CHARACTER = -1, FOR_EVER = -1, PRINTED_PER_PACKET = 1024 };
/* After a silence this long gdb has stopped for some other reason, and its Ctrl-C is stale. */
enum { INTERRUPT_LIFE_MILLISECONDS = 500 };

static int digit_value(int character)
{
    if (character < 0 || !isxdigit(character))
        return -1;
    return isdigit(character) ? character - '0' : tolower(character) - 'a' + 10;
}

char *hex_encode(char *text, const void *data, size_t length)
{
    static const char digits[] = "0123456789abcdef";
    for (const uint8_t *byte = data; length-- > 0; byte++) {
        *text++ = digits[*byte >> 4];
        *text++ = digits[*byte & 15];
    }
    *text = '\0';
    return text;
}

bool hex_decode(const char *text, void *data, size_t length)
{
    for (uint8_t *byte = data; length-- > 0; text += 2) {
        int high = digit_value(text[0]), low = high < 0 ? -1 : digit_value(text[1]);
        if (low < 0)
            return false;
        *byte++ = (uint8_t)(high << 4 | low);
    }
    return *text == '\0';
}

bool hex_number(const char **text, char ending, uint64_t *number)
{
    const char *at = *text;
    for (*number = 0; digit_value(*at) >= 0 && *number >> 60 == 0; at++)
        *number = *number << 4 | (unsigned)digit_value(*at);
    if (at == *text || *at != ending)
        return false;
    *text = at + (ending != '\0');
    return true;
}

static void write_all(struct connection *connection, const char *data, size_t length)
{
    while (length > 0 && !connection->is_closed) {
        ssize_t count = write(connection->output, data, length);
        if (count < 0 && errno == EAGAIN)
            poll(&(struct pollfd){connection->output, POLLOUT, 0}, 1, -1);
        else if (count < 0 && errno != EINTR)
            connection->is_closed = true;
        connection->is_closed |= (size_t)count != length && *connection->stop_signal;
        data += count > 0 ? count : 0;
        length -= count > 0 ? (size_t)count : 0;
    }
}

/* Whether a character is at hand within that time. */
static bool fill(struct connection *connection, int milliseconds)
{
    while (connection->start == connection->end && !connection->is_closed &&
           !*connection->stop_signal) {
        if (poll(&(struct pollfd){connection->input, POLLIN, 0}, 1, milliseconds) > 0) {
            ssize_t count =
                read(connection->input, connection->received, sizeof connection->received);
            connection->is_closed = count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN);
            connection->start = 0;
            connection->end = count > 0 ? (size_t)count : 0;
        }
        if (milliseconds != FOR_EVER)
            break;
    }
    return connection->start != connection->end;
}

static int next_character(struct connection *connection)
{
    return fill(connection, FOR_EVER) ? (uint8_t)connection->received[connection->start++]
                                      : NO_CHARACTER;
}

/* A '$' anywhere starts again, so that a cut packet does not take the next one with it. */
static bool read_body(struct connection *connection, char *packet, size_t *length)
{
    unsigned sum = 0;
    int digits[2] = {-1, -1}, digit_count = -1;
    for (*length = 0; digit_count < 2;) {
        int character = next_character(connection);
        if (character == NO_CHARACTER)
            return false;
        if (character == '$') {
            *length = sum = 0;
            digit_count = -1;
        } else if (digit_count >= 0) {
            digits[digit_count++] = digit_value(character);
        } else if (character == '#') {
            digit_count = 0;
        } else {
            packet[min_u64((*length)++, MAX_PACKET)] = (char)character;
            sum += (unsigned)character;
        }
    }
    return digits[0] >= 0 && digits[1] >= 0 && (unsigned)(digits[0] << 4 | digits[1]) == sum % 256;
}

bool connection_receive(struct connection *connection, char packet[MAX_PACKET + 1])
{
    while (!*connection->stop_signal) {
        if (connection->has_early_interrupt && !fill(connection, INTERRUPT_LIFE_MILLISECONDS))
            connection->has_early_interrupt = false;
        int character = next_character(connection);
        if (character == NO_CHARACTER)
            break;
        connection->has_early_interrupt |= character == INTERRUPT;
        if (character == '-' && !connection->omits_acknowledgements)
            write_all(connection, connection->sent, connection->sent_length);
        if (character != '$')
            continue;
        size_t length;
        bool is_sound = read_body(connection, packet, &length);
        if (!connection->omits_acknowledgements)
            write_all(connection, is_sound ? "+" : "-", 1);
        if (is_sound && length <= MAX_PACKET) {
            packet[length] = '\0';
            return true;
        }
        if (is_sound || connection->omits_acknowledgements)
            connection_send(connection, "E01");
    }
    return false;
}

void connection_send(struct connection *connection, const char *packet)
{
    size_t length = strnlen(packet, MAX_PACKET);
    uint8_t sum = 0;
    connection->sent[0] = '$';
    for (size_t i = 0; i < length; i++)
        sum = (uint8_t)(sum + (connection->sent[1 + i] = packet[i]));
    connection->sent[1 + length] = '#';
    connection->sent_length =
        (size_t)(hex_encode(connection->sent + 2 + length, &sum, 1) - connection->sent);
    write_all(connection, connection->sent, connection->sent_length);
}

void connection_print(struct connection *connection, const char *text)
{
    char packet[2 + 2 * PRINTED_PER_PACKET] = "O";
    for (size_t length; (length = strnlen(text, PRINTED_PER_PACKET)) != 0; text += length) {
        hex_encode(packet + 1, text, length);
        connection_send(connection, packet);
    }
}

bool connection_is_idle(struct connection *connection, int milliseconds)
{
    while (fill(connection, milliseconds) && connection->received[connection->start] == '+')
        connection->start++;
    return connection->start == connection->end && !connection->is_closed;
}

bool connection_take_early_interrupt(struct connection *connection)
{
    bool has_come = connection->has_early_interrupt;
    connection->has_early_interrupt = false;
    return has_come;
}

bool connection_is_interrupted(struct connection *connection)
{
    if (fill(connection, 0)) {
        while (connection->start != connection->end) {
            char character = connection->received[connection->start];
            connection->start += character != '$';
            if (character == '$' || character == INTERRUPT)
                return true;
        }
    }
    return connection->is_closed || *connection->stop_signal;
}
