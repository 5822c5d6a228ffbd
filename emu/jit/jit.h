/* The translator to x86-64, as an engine for one processor. An architecture's front end creates it;
 * see front_end.h. */
#ifndef EMU_JIT_JIT_H
#define EMU_JIT_JIT_H

#include <stdio.h>

#include "emu/machine/stops.h"
#include "firmware/image/symbols.h"

/* Optional host instructions. HOST_BIT_COUNTS stands for POPCNT, LZCNT and BMI1 together. */
enum { HOST_BMI2 = 1, HOST_BIT_COUNTS = 2, HOST_FMA = 4 };

struct jit_options {
    unsigned warm_up;  /* how often code is interpreted before it is translated */
    unsigned hot_runs; /* how often a block then passes one place before a region is made there */
    /* The most instructions between two visits to the dispatcher. Each guest call takes 16 bytes of
     * the host's stack until then, so this bounds how far that stack can grow. */
    unsigned stay;
    /* A long run may end up to LONGEST_RUN instructions short, which saves interpreting them. */
    bool may_end_early;
    unsigned host_features;        /* those that may be used */
    size_t code_bytes;             /* the size of the cache */
    struct code_watch *code_watch; /* NULL unless other processors share the memory */
    FILE *dump, *perf_map;         /* may be NULL */
    struct symbols *symbols;       /* to name blocks in those two files */
};

/* Regions count among the blocks, and are the hot ones. */
struct jit_counters {
    uint64_t blocks, hot_blocks, instructions, dropped_pages, flushes, dispatches, steps;
};

struct jit;

/* Whether this host can run translated code. */
bool jit_is_available(void);
struct jit_options jit_default_options(void);
/* Lets even a short program reach both blocks and regions. */
void jit_make_eager(struct jit_options *options);

/* For one of several processors, whose runs are short and which must hear alerts soon. */
void jit_share_memory(struct jit_options *options, struct code_watch *watch);

void jit_destroy(struct jit *jit);
/* A child process must call this before it runs anything. False if the host refuses memory. */
bool jit_after_fork(struct jit *jit);

/* Runs until the processor's budget is spent, to the instruction unless it may end early, or until
 * the PC is at a stop. An alert ends the run too. */
void jit_run(struct jit *jit);

/* The addresses are borrowed until the next call. Stepping past one is the caller's job. */
void jit_set_stops(struct jit *jit, struct stops stops);

/* Forgets all translated code, between runs. */
void jit_flush(struct jit *jit);

const struct jit_counters *jit_counters(const struct jit *jit);

#endif
