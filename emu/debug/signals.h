/* The signals that gdb resumes a program with, and a crash that gdb has set aside: a program that
 * has crashed can run again, for a function call, until gdb hands the crash's signal back. */
#ifndef EMU_DEBUG_SIGNALS_H
#define EMU_DEBUG_SIGNALS_H

#include "emu/machine/machine.h"

enum { GDB_NO_SIGNAL = 0, GDB_SIGINT = 2, GDB_SIGTRAP = 5, GDB_SIGABRT = 6 };

struct session;

struct crash {
    bool is_changed;   /* gdb has written to the machine since it stopped at one */
    bool is_set_aside; /* and the rest describes it */
    uint64_t thread, pc;
    struct vms_ending ending;
    struct mmu_fault_record record; /* MMU_OK unless a reference caused it */
};

unsigned gdb_signal_of(int linux_signal);

/* Before gdb writes a register or memory. */
void session_note_change(struct session *session);

/* Whether the machine stands where it did at the crash that is set aside. */
bool is_back_at_crash(const struct session *session);

/* Acts on the signal, which may be GDB_NO_SIGNAL, before the machine moves forward. False if it is
 * not to move; `stop` then says why. */
bool session_take_signal(struct session *session, unsigned signal);

#endif
