/* One run of a test on a fresh machine, in a child process. */
#ifndef EMU_RUNNER_GUEST_H
#define EMU_RUNNER_GUEST_H

#include "emu/runner/child.h"
#include "emu/runner/trial.h"

enum { DEFAULT_TEST_SECONDS = 60 };

struct ending {
    enum {
        ENDED_IN_HOST,  /* the emulator itself died, or could not start */
        ENDED_UNLOADED, /* `text` says why */
        ENDED_BY_EXIT,
        ENDED_BY_FAULT,  /* `text` names the condition */
        ENDED_BY_SIGNAL, /* the same, from LIB$SIGNAL or LIB$STOP */
        ENDED_BY_TIMEOUT,
        ENDED_BY_FLOOD,
        ENDED_WITH_LINUX, /* which stopped before the program did */
    } kind;
    int status;
    struct error text;
    struct error unexplained; /* why a crash under Linux gets no report; or empty */
    uint64_t allocations, startup_allocations; /* counted only for a sweep */
    bool has_refused_startup; /* a sweep has refused memory to a C library that was starting */
    bool was_killed;          /* `status` tells by which signal, even if that was a quiet one */
    bool has_scheduled;       /* there has been a second thread, process or processor */
    uint64_t stale_uses;      /* that --check-tlb has found on a multiprocessor */
    uint64_t crashed_children;
};

struct run {
    struct words command; /* what follows "faultline" */
    double seconds;       /* allowed */
    struct bytes initrd;  /* under Linux */
    struct capture capture;
    struct ending ending;
};

/* `option` is one more for the machine, or NULL. */
void run_guest(const struct trial *trial, const char *option, struct run *run);
void run_free(struct run *run);

/* The command that opens the same run in gdb, on a line. */
void print_debug_command(const struct trial *trial, const struct run *run);

#endif
