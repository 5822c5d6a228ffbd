/* What the debugger asks of a machine: the live one, or a copy from its past. */
#ifndef EMU_DEBUG_REQUEST_H
#define EMU_DEBUG_REQUEST_H

#include "emu/debug/connection.h"
#include "emu/debug/target.h"

enum { MAX_COMMAND = 256 };

struct request {
    enum {
        ASK_RUN, /* towards `limit` */
        ASK_STEP,
        ASK_SCAN,      /* to `limit`, for the last stop on the way */
        ASK_REGISTERS, /* `length` of them from number `address` */
        ASK_MEMORY,
        ASK_THREADS,     /* a list of them, from number `address` */
        ASK_THREAD_NOTE, /* what `thread` is, and is doing */
        ASK_PROGRAM,     /* the host's path of its program */
        ASK_AUXILIARY,   /* its auxiliary vector, if its program is dynamic */
        ASK_STORAGE,     /* where its variables are, for the link map at `address` */
        ASK_COMMAND,     /* a monitor command that only looks */
        ASK_COPY,
    } kind;
    uint64_t limit, passed_count;
    uint64_t address, length;
    uint64_t thread;              /* whose registers or memory; see threads.h */
    struct mmu_fault_record held; /* the fault that the machine is stopped before, or MMU_OK */
    char command[MAX_COMMAND];
    struct conditions conditions;
};

struct answer {
    uint64_t count, pc, root, thread; /* where the machine is afterwards */
    struct mmu_fault last_fault;      /* the one in hand, or else the latest; or MMU_OK */
    struct stop stop;
    char text[MAX_PACKET + 1];
};

/* Any kind but ASK_COPY. */
void request_perform(struct target *target, const struct request *request, struct answer *answer);

#endif
