/* The checks before loads and stores in translated code, and what is done when one misses.
 *
 * A check gives what must be added to the virtual address to reach the host's copy. Most probe the
 * page map. A span is one run of pages that lie in order in RAM, remembered by a single check: its
 * offset does not depend on the address, so a chain of loads runs at the host's own latency. A
 * check that keeps missing its span, or the direct map, is rewritten as a probe. */
#ifndef EMU_JIT_CHECKS_H
#define EMU_JIT_CHECKS_H

#include "emu/jit/profile.h"

enum { PAGE_CELLS = 1024 };

enum check_kind {
    CHECK_PROBE,
    CHECK_SPAN,
    CHECK_DIRECT,
    CHECK_PAGE, /* of one constant page; see struct page_cell */
};

/* References from one base register that share a check; often there is only one. */
struct group {
    struct x86_operand base;
    /* Displacements of the first and the last datum of the largest size that cover them all. */
    int64_t low, high;
    unsigned size_log;
    unsigned accesses; /* a bit for MMU_READ, and one for MMU_WRITE */
    unsigned members;
};

/* The check subtracts `start` from the base register, rotates the result right by the group's
 * size_log, and hits if that is below `limit`. An empty span has a limit of zero. */
struct span {
    uint64_t start, limit;
    uintptr_t host_offset;
};

/* The host address of a page, or its host offset; or zero. Checks of the same page share one while
 * they can. */
struct page_cell {
    uint64_t value, va;
    unsigned variant, accesses;
    bool gives_offset;
};

struct check_site {
    enum check_kind kind;
    enum x86_register result;
    unsigned misses;
    struct group group;
    struct culprit culprit;
    union {
        struct span *span;
        struct page_cell *cell;
    };
    uintptr_t start, end, miss; /* the check's code, and its miss path */
};

/* A probe or a direct check, whichever suits the instruction at `pc`, with its result in RCX. */
struct check_site *add_check_site(struct jit *jit, struct code_page *page, uint64_t pc,
                                  const struct group *group);
/* It stays as it is if the instruction's span has failed before. */
void use_span(struct jit *jit, struct check_site *site);
void use_page_cell(struct jit *jit, struct check_site *site, uint64_t page_va, bool gives_offset);

/* Translated code calls it with the group's first address. It gives the check's result, or else
 * HELPER_FAILED. */
uintptr_t helper_check_missed(struct jit *jit, struct check_site *site, uint64_t va);

#endif
