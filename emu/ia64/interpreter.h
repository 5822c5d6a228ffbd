/* The Itanium interpreter. */
#ifndef EMU_IA64_INTERPRETER_H
#define EMU_IA64_INTERPRETER_H

#include "emu/ia64/decode.h"

enum { CACHED_BUNDLES = 1 << 14 };

/* A decoded bundle is found by address but recognised by its contents, so that nothing needs to be
 * told when code or a mapping changes. Zeroed memory is a fresh engine. */
struct ia64_engine {
    struct ia64_bundle bundles[CACHED_BUNDLES];
    uint64_t *stops;
    size_t stop_count;
};

/* A run returns when the PC is at one of these. With none, the engine holds no other memory. */
void ia64_set_stops(struct ia64_engine *engine, const uint64_t *addresses, size_t count);

/* Runs until the processor's budget is spent. */
void ia64_run(struct ia64_engine *engine, struct ia64_cpu *cpu);

#endif
