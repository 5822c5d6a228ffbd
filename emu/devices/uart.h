/* A 16550A serial port on the terminal. It sends instantly, and never loses input: what has not
 * been read stays with the terminal until the guest listens, by interrupt or by polling. */
#ifndef EMU_DEVICES_UART_H
#define EMU_DEVICES_UART_H

#include "emu/devices/terminal.h"

enum { UART_PORTS = 8 };

struct uart {
    struct terminal *terminal;
    uint8_t enables, line_control, modem_control, scratch, divisor[2];
    bool has_fifo, has_sent;
    bool has_looped_byte;
    uint8_t looped_byte;
    unsigned idle_polls; /* reads of the line status since anything else */
};

uint8_t uart_read(struct uart *uart, unsigned port);
void uart_write(struct uart *uart, unsigned port, uint8_t value);
bool uart_is_interrupting(const struct uart *uart);

#endif
