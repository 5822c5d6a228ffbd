/* A block's instructions: one path through a page, which follows the branches that the profile
 * shows to be usually taken, and goes on after each call. */
#ifndef EMU_IA64_JIT_TRACE_H
#define EMU_IA64_JIT_TRACE_H

#include "emu/ia64/jit/state.h"

enum { MAX_TRACE = 64, MAX_TRACE_BUNDLES = 64, NO_CELL = -1 };

/* References that share one check, by the first of them. */
struct shared_check {
    int cell; /* of the translator's group_offsets, which keeps its result; or NO_CELL */
    bool is_first;
    struct group group; /* of the first, apart from its base */
};

/* An instruction that does something. No-ops are only counted. */
struct trace_item {
    struct ia64_instruction in;
    const uint8_t *bundle;
    struct position at, after; /* the second is where it leads if it does not branch */
    bool is_followed;          /* the next item is its target's, or follows its return */
    bool is_often_taken;
    uint16_t next_length; /* after a call that is followed: slots until the next, or the end */
    struct shared_check check;
};

struct trace {
    struct position start, end;
    unsigned first_length; /* in slots, up to the first call that is followed, or the end */
    unsigned count;
    struct trace_item items[MAX_TRACE];
};

static inline bool is_call(const struct ia64_instruction *in)
{
    return in->operation == OP_CALL || in->operation == OP_CALL_INDIRECT;
}

/* Where a taken branch leads. */
static inline struct position position_at(const struct trace_item *item, uint64_t ip)
{
    return (struct position){
        .ip = ip, .previous_ip = item->at.ip, .knows_previous = true, .count = item->after.count};
}

/* The size and the kind of a reference that translated code makes itself. */
struct reference_form {
    bool exists;
    unsigned size_log, accesses;
};

/* trace.c. It notes that the page's words have been translated. */
void ia64_choose_trace(struct ia64_jit *jit, const struct code_page *page, struct trace *trace);

/* groups.c */
struct reference_form ia64_reference_form(const struct ia64_instruction *in);
void ia64_share_checks(struct trace *trace);

#endif
