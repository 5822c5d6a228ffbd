/* What translated code remembers of the guest's mappings, and the epoch for which that holds.
 *
 * Each invalidate or context switch ends an epoch. All that was remembered in it is then put back
 * to its empty value, so translated code never has to ask which address space it is in.
 *
 * A variant's page map is a copy of TLB entries in the form that is quickest to probe. A tag is
 * just a page's address, so one subtraction and one test cover the page, the alignment and the end
 * of a group of references. */
#ifndef EMU_JIT_PAGE_MAP_H
#define EMU_JIT_PAGE_MAP_H

#include "emu/jit/cache.h"

enum {
    MAP_INDEX_BITS = 16,
    MAP_ENTRIES = 1 << MAP_INDEX_BITS,
    /* The low 16 bits of a map's window are the control word with which BEXTR takes the index from
     * an address. So one host register serves as both. */
    WINDOW_LOW_BITS = MAP_INDEX_BITS << 8 | PAGE_SHIFT,
    /* From the window to its three arrays. The gaps keep them out of each other's cache sets. */
    MAP_READ_TAGS = 3,
    MAP_WRITE_TAGS = MAP_READ_TAGS + MAP_ENTRIES * 8 + 0x540, /* these allow reading too */
    MAP_OFFSETS = MAP_WRITE_TAGS + MAP_ENTRIES * 8 + 0x540,   /* host address minus virtual */
    /* The variant's jump cache comes next, so that the same register reaches it. The low 16 bits of
     * an address choose its slot. */
    MAP_JUMPS = 0x1c0000 - WINDOW_LOW_BITS,
    JUMP_SLOTS = (1 << 16) / CODE_WORD_BYTES,
    MAX_REMEMBERED = 1 << 17,
};

/* A quadword to be emptied when the epoch ends. */
struct remembered {
    uint64_t *cell, empty;
};

bool page_maps_create(struct jit *jit);
void page_maps_destroy(struct jit *jit);
/* Empties them, and the jump caches. */
void page_maps_clear(struct jit *jit);
/* Before any code of the variant runs. */
void page_map_prepare(struct jit *jit, unsigned variant);
/* Copies the TLB's entry for `va`, which is in the current variant. */
void page_map_fill(struct jit *jit, unsigned variant, uint64_t va);

struct jump_slot *jump_slot_for(const struct jit *jit, unsigned variant, uint64_t pc);

/* Sets a cell, which holds `empty` unless this has set it, until the epoch ends. */
void remember(struct jit *jit, uint64_t *cell, uint64_t value, uint64_t empty);
void end_epoch(struct jit *jit);

/* For a page that has just been seen to be mapped where it was. */
void open_gate(struct jit *jit, struct code_page *page);
/* Translated code calls it at a gate that is shut. It gives HELPER_FAILED if the page has moved. */
uintptr_t helper_open_gate(struct jit *jit, struct code_page *page);

#endif
