/* The cache of translated blocks: how they are found, linked to one another, and dropped. */
#ifndef EMU_JIT_CACHE_H
#define EMU_JIT_CACHE_H

#include "emu/jit/front_end.h"

/* Added to a variant. Other blocks check once what several instructions assume, and if such a check
 * fails they jump to the plain block for the same address. That checks each instruction by itself,
 * so a fault is raised by exactly the instruction that should raise it. */
enum { VARIANT_PLAIN = VARIANTS };

/* Some of the words of a page. */
struct word_set {
    uint64_t bits[PAGE_WORDS / 64];
};

/* What is known of a page that has proved hot. */
struct profile {
    uint16_t counts[PAGE_WORDS]; /* how often each instruction ran while it was profiled */
    struct word_set covered;     /* the instructions of its hot blocks */
    struct word_set entries;     /* those at which a hot block can be entered */
    bool has_failed_span;        /* its hot blocks are due to be translated again; see span.h */
};

/* One virtual page over one frame, in one variant. The guest may remap the page at any time, so a
 * jump from another page must check that it still lies over this frame. Mappings do not change
 * within an epoch, so one check serves for all of it. */
struct code_page {
    uint64_t epoch; /* in which it was last checked */
    uint64_t va;
    uintptr_t host_offset; /* host address minus virtual */
    unsigned variant;
    struct code_page *next;      /* over the same frame */
    unsigned samples, doublings; /* see profile_sample */
    struct profile *profile;     /* or NULL */
    struct word_set probes;      /* references whose spans kept missing, and that probe instead */
};

/* A jump out of a block. At first it leads to its stub, which returns it to the dispatcher; the
 * dispatcher finds the target's block and patches the jump to go straight there. */
struct link {
    uint64_t expected; /* the guest address that it is linked to, or UNLINKED */
    uintptr_t site, stub;
    const struct code_page *page; /* that it jumps from */
    struct link *next_incoming;   /* to the same block */
    bool is_to_plain;
};
#define UNLINKED UINT64_C(1) /* no instruction has an odd address */

/* One way into translated code. */
struct block {
    uint64_t pc;
    unsigned variant;
    struct code_page *page;
    uintptr_t checked_entry; /* checks the page's mapping, and goes on to `entry` */
    uintptr_t entry;
    struct link *incoming;
    struct block *next_in_bucket, *next_in_frame;
};

/* A physical page that code has been translated from. Writes to it are watched. */
struct code_frame {
    uint64_t number;
    struct word_set translated;
    struct block *blocks;
    struct code_page *pages;
    uint64_t other_writes, patience; /* see before_write */
    struct code_frame *next;
};

/* An entry of the jump cache, where indirect jumps find their targets without leaving for C. */
struct jump_slot {
    uint64_t key; /* the guest address, inverted so that a zeroed slot matches no instruction */
    uintptr_t code;
};

static inline unsigned word_number(uint64_t address)
{
    return address / CODE_WORD_BYTES % PAGE_WORDS;
}

static inline bool has_word(const struct word_set *set, uint64_t address)
{
    return set->bits[word_number(address) / 64] & BIT(word_number(address) % 64);
}

static inline void add_word(struct word_set *set, uint64_t address)
{
    set->bits[word_number(address) / 64] |= BIT(word_number(address) % 64);
}

static inline bool is_profiled(const struct code_page *page, uint64_t pc)
{
    return page->profile && page->profile->counts[word_number(pc)] != 0;
}

bool cache_init(struct jit *jit, struct error *error);
void cache_destroy(struct jit *jit);
void cache_flush(struct jit *jit);

/* In these two, `host` is where the instruction at `pc` lies now. */
struct block *cache_find(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host);
/* It must allow each translation first. False while another thread may still write the frame
 * unseen. The cache has room. */
bool cache_may_translate(struct jit *jit, const uint8_t *host);
/* Makes the page if it is new. Its frame is watched from now on. */
struct code_page *cache_page(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host);
/* Notes that a word has been translated, so that a write to it drops the frame's blocks. */
void cache_cover(struct jit *jit, const struct code_page *page, uint64_t va);
/* A new block with no code yet. It hides any older one for the same address. */
struct block *cache_add(struct jit *jit, struct code_page *page, uint64_t pc, unsigned variant);
/* Drops every block of the page's frame, but keeps its profiles and what its spans have shown. */
void cache_drop_blocks(struct jit *jit, const struct code_page *page);
void cache_link(struct jit *jit, struct link *link, struct block *target);
/* Puts the block in the jump cache. */
void cache_remember_jump(struct jit *jit, const struct block *block);

#endif
