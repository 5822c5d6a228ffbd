/* The terminal that gdb and a booted guest share under `faultline debug`. It is the guest's while
 * the machine runs, except that Ctrl-C still goes to gdb. */
#ifndef EMU_DEBUG_KEYBOARD_H
#define EMU_DEBUG_KEYBOARD_H

#include <termios.h>

#include "emu/machine/machine.h"

/* All zeros is no keyboard. */
struct keyboard {
    bool is_open, is_taken;
    int terminal, to_guest;
    struct termios gdb_settings;
};

/* Makes what is typed the machine's console input. */
void keyboard_open(struct keyboard *keyboard, struct machine *machine, int terminal);
/* Takes the terminal if it has not yet, and hands on what has been typed. It does not wait. */
void keyboard_serve(struct keyboard *keyboard);
void keyboard_give_back(struct keyboard *keyboard);

#endif
