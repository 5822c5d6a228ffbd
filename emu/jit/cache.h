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

enum { TALLY_BUCKETS = 64 };
#define GATE_SHUT ((uint64_t)INT64_MAX)

/* One virtual page over one frame, in one variant. The guest may remap the page at any time, so a
 * jump from another page must check that it still lies over this frame. Mappings do not change
 * within an epoch, so one check serves for all of it. */
struct code_page {
    /* The budget that it takes to enter: LONGEST_RUN once the page has been checked in this epoch,
     * and until then GATE_SHUT. */
    uint64_t *gate;
    uint64_t va;
    uintptr_t host_offset; /* host address minus virtual */
    unsigned variant;
    struct code_page *next; /* over the same frame */

    /* From here on is what has been learnt of its code. */
    struct tally *tallies[TALLY_BUCKETS];
    struct word_set probes; /* references that kept missing a span or the direct map */
    struct word_set wary;   /* instructions about which a region guessed wrongly */
    struct word_set
        in_regions; /* those that a region holds or leaves for, apart from inlined ones */
};

enum link_wish { WANTS_ANY, WANTS_PLAIN, WANTS_REGION };

/* A jump out of a block. At first it leads to its stub, which returns it to the dispatcher; the
 * dispatcher finds the target's block and patches the jump to go straight there. */
struct link {
    uint64_t expected; /* the guest address that it is linked to, or UNLINKED */
    uintptr_t site, stub;
    const struct code_page *page; /* that it jumps from, or NULL */
    struct link *next_incoming;   /* to the same block */
    enum link_wish wants;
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
    struct region *region; /* that it leads into, or NULL */
    bool is_dropped;
    struct block *next_in_bucket, *next_in_frame, *next_in_region;
};

/* Hot code, which may come from several pages. */
struct region {
    struct block *entries; /* NULL once it has been dropped */
};

/* A region that holds code from some frame. */
struct dependent {
    struct region *region;
    struct dependent *next;
};

/* A physical page that code has been translated from. Writes to it are watched. */
struct code_frame {
    uint64_t number;
    struct word_set translated;
    struct block *blocks;
    struct dependent *dependents;
    struct code_page *pages;
    uint64_t other_writes, patience; /* see before_write */
    struct code_frame *next;
};

/* An entry of the jump cache, where indirect jumps find their targets without leaving for C. */
struct jump_slot {
    uint64_t
        key; /* the guest address with its lowest bits set, so that a zeroed slot matches none */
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

bool cache_init(struct jit *jit, struct error *error);
void cache_destroy(struct jit *jit);
void cache_flush(struct jit *jit);

/* In these, `host` is where the instruction at `pc` lies now. */
struct block *cache_find(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host);
struct code_page *cache_find_page(const struct jit *jit, uint64_t pc, unsigned variant,
                                  const uint8_t *host);
/* It must allow each translation first. False while another thread may still write the frame
 * unseen. The cache has room. */
bool cache_may_translate(struct jit *jit, const uint8_t *host);
/* Makes the page if it is new. Its frame is watched from now on. */
struct code_page *cache_page(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host);
/* Notes that a word has been translated, so that a write to it drops the frame's blocks. */
void cache_cover(struct jit *jit, const struct code_page *page, uint64_t va);
/* A new block with no code yet. It hides any older one for the same address. */
struct block *cache_add(struct jit *jit, struct code_page *page, uint64_t pc, unsigned variant);
/* A way into a region. It drops any older block for the same address. */
struct block *cache_add_entry(struct jit *jit, struct region *region, struct code_page *page,
                              uint64_t pc, uintptr_t code);
bool cache_has_region(struct jit *jit, const struct code_page *page, uint64_t pc);
/* The region is to be dropped with the page's frame. */
void cache_depend(struct jit *jit, struct region *region, const struct code_page *page);
/* Its addresses go back to being counted. */
void cache_drop_region(struct jit *jit, struct region *region);
void cache_link(struct jit *jit, struct link *link, struct block *target);
/* Puts the block in the jump cache. */
void cache_remember_jump(struct jit *jit, const struct block *block);

#endif
