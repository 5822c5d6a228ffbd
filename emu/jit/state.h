/* What the parts of the translator share: the cache, and the conventions of translated code.
 *
 * Ten guest registers live in host registers, the same between all blocks, so blocks chain with no
 * glue. The rest stay in the alpha_cpu. Anything unusual, a fault included, is done by alpha_step
 * on exact state, so translated code holds only the common cases.
 *
 * Guest calls are host calls: each pushes the guest's return address and then the host's, and a
 * return that matches is a host return. That stack is dropped whenever the dispatcher runs. */
#ifndef EMU_JIT_STATE_H
#define EMU_JIT_STATE_H

#include "emu/jit/jit.h"
#include "emu/jit/span.h"

#define CPU RBP
#define BUDGET R14
/* The TLB's window; but in OSF/1 kernel mode, minus the base of KSEG. */
#define WINDOW R15
#define CPU_FIELD(member) x86_at(CPU, offsetof(struct alpha_cpu, member) - CPU_BIAS)
/* CPU points into the middle of the integer registers, so that a byte offset reaches them all. */
enum { CPU_BIAS = 128 };

enum {
    MAX_BLOCK_INSTRUCTIONS = 512,
    LONGEST_RUN = 128, /* of instructions between two checks of the budget */
    JUMP_SLOTS = 4096,
    BLOCK_BUCKETS = 1 << 15,
    HEAT_SLOTS = 1 << 14,
    GROUP_CELLS = 8
};

/* What a block was translated for, apart from its address. The low bits are the mode. A plain
 * block assumes nothing beyond one instruction; it is where a failed assumption leads. */
enum { VARIANT_MODE = 3, VARIANT_OSF = 4, JUMP_TABLES = 8, VARIANT_PLAIN = 8 };

/* For the watch bytes of a frame and the next, before a short run of stores that may cross. */
enum { WATCHED_PAIR = WATCHED | WATCHED_FROM_THE_START << 8 };

/* What host floating point may do for the guest. */
enum {
    FLOAT_READY = 1, /* FEN is set, no denormal is mapped, and the host's flags are the guest's */
    FLOAT_NO_TRAPS = 2,
    FLOAT_NEAREST = 4,
};

/* Some of the instructions of a page. */
struct word_set {
    uint64_t bits[PAGE_INSTRUCTIONS / 64];
};

/* What is known of a page that has proved hot. */
struct profile {
    uint16_t counts[PAGE_INSTRUCTIONS];
    struct word_set covered, entries; /* of its hot blocks */
    bool has_failed_span;             /* in one of those, which cannot be rewritten in place */
};

/* One virtual page over one frame, in one mode. Code entered from another page first checks that
 * the page is still mapped so, which it is if it was in this epoch. */
struct code_page {
    uint64_t epoch;
    uint64_t va;
    uintptr_t host_offset;
    unsigned variant;
    struct code_page *next;
    unsigned samples, doublings;
    struct profile *profile; /* or NULL */
    struct word_set probes;  /* the references that spans have failed */
};

/* A jump out of a block. It leads to the dispatcher until that links it to its target. */
struct link {
    uint64_t expected; /* the target that it is linked to, or UNLINKED */
    uintptr_t site, stub;
    const struct code_page *page;
    struct link *next_incoming;
    bool is_to_plain;
};
#define UNLINKED UINT64_C(1)

struct block {
    uint64_t pc;
    unsigned variant;
    struct code_page *page;
    uintptr_t checked_entry, entry;
    struct link *incoming;
    struct block *next_in_bucket, *next_in_frame;
};

/* A physical page that code has been translated from. */
struct code_frame {
    uint64_t number;
    struct word_set translated;
    struct block *blocks;
    struct code_page *pages;
    uint64_t other_writes, patience;
    struct code_frame *next;
};

struct jump_slot {
    uint64_t key; /* the guest address, inverted so that an empty slot matches no real one */
    uintptr_t code;
};

/* Routines that every block shares. See runtime.c for their arguments. */
struct thunks {
    struct link *(*enter)(uintptr_t code);
    uintptr_t leave_linkable, leave_at, step, call_helper, check_page, fill_span;
    uintptr_t refill[2][4]; /* by access and the size's logarithm */
    uintptr_t system_call, return_to_user;
};

/* It lies beside the code, which addresses its members directly. */
struct jit {
    uint64_t epoch;
    uintptr_t entry_sp, user_sp; /* the host's, on entry and when OSF/1 user mode was left */
    uint8_t float_state;
    bool has_new_flags; /* the host may have raised some that the FPCR lacks */
    uint32_t clear_mxcsr;
    uintptr_t kseg_offset, ram, watch_map;
    uint64_t kseg_limits[4]; /* by the size's logarithm, rotated as the check rotates addresses */
    uintptr_t group_offsets[GROUP_CELLS];
    uint64_t refilled_va, refilled_offset;
    uint64_t kept_over_call[NO_REGISTER];
    uintptr_t jump_tables[JUMP_TABLES];
    uint64_t single_bits, byte_masks[256];

    struct alpha_cpu *cpu;
    struct jit_options options;
    struct thunks thunks;
    uint64_t mapping_signature;
    uint64_t drops; /* changes whenever translated code becomes invalid */
    struct jit_counters counters;
    unsigned span_count;
    struct span_site *filled_spans;
    uint64_t span_debt, last_span_miss; /* in instructions */
    struct dump *dump;
    struct alpha_stops stops;

    /* Rarely used code is kept apart from the rest. */
    struct x86 hot, cold;
    uintptr_t code_start, first_block, cold_start, code_end;
    uint8_t *reservation, *arena_next;
    size_t reservation_bytes;
    struct code_frame **frames, *all_frames;

    /* From here on, a flush clears everything. */
    _Alignas(4096) struct jump_slot jumps[JUMP_TABLES][JUMP_SLOTS];
    struct block *buckets[BLOCK_BUCKETS];
    uint8_t heat[HEAT_SLOTS];
    struct span spans[MAX_SPANS];
    struct span_site span_sites[MAX_SPANS];
    _Alignas(16) uint8_t arena[];
};

/* NO_REGISTER if it lives in memory. These are the ones that compiled Alpha code uses most. */
static inline enum x86_register usual_home(unsigned guest)
{
    static const uint8_t homes[ALPHA_REGISTERS] = {
        [REG_V0] = RBX, [1] = RDX,     [2] = RSI,      [3] = RDI,      [4] = R8,
        [9] = R13,      [REG_A0] = R9, [REG_A1] = R10, [REG_A2] = R11, [REG_SP] = R12};
    return homes[guest] == RAX ? NO_REGISTER : homes[guest];
}

static inline struct x86_operand memory_home(unsigned guest)
{
    return x86_at(CPU, 8 * (int64_t)guest - CPU_BIAS);
}

static inline unsigned word_number(uint64_t address)
{
    return address / ALPHA_INSTRUCTION_BYTES % PAGE_INSTRUCTIONS;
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

static inline bool is_kseg_variant(unsigned variant)
{
    return (variant & (VARIANT_OSF | VARIANT_MODE)) == (VARIANT_OSF | MODE_KERNEL);
}

static inline unsigned current_variant(const struct alpha_cpu *cpu)
{
    return alpha_mode(cpu) | (cpu->mmu.kseg_enabled ? VARIANT_OSF : 0);
}

/* Code in KSEG cannot be mapped anywhere else. */
static inline bool is_fixed_code(unsigned variant, uint64_t pc)
{
    return is_kseg_variant(variant) && pc - ALPHA_KSEG_BASE < ALPHA_KSEG_BYTES;
}

static inline bool is_stop(const struct jit *jit, uint64_t pc)
{
    return alpha_is_stop(jit->stops, pc);
}

/* cache.c */
struct jit *cache_create(struct alpha_cpu *cpu, size_t code_bytes, struct error *error);
void cache_destroy(struct jit *jit);
void cache_flush(struct jit *jit);
/* Flushes it, thunks and all, and gives it memory that no other process shares. */
bool cache_renew(struct jit *jit);
/* Whether the largest block would fit. */
bool cache_has_room(const struct jit *jit);
void *cache_allocate(struct jit *jit, size_t size);
struct block *cache_find(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host);
/* The page of the instruction at `host`, made if it is new. Its frame is watched from now on. */
struct code_page *cache_page(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host);
/* Notes that an instruction has been translated, so that a write to it drops the page's blocks. */
void cache_cover(struct jit *jit, const struct code_page *page, uint64_t pc);
/* A new block with no code yet. It hides any older one for the same address. */
struct block *cache_add(struct jit *jit, struct code_page *page, uint64_t pc, unsigned variant);
/* Drops every block of the page's frame, but keeps what has been learnt of the code. */
void cache_drop_blocks(struct jit *jit, const struct code_page *page);
void cache_link(struct jit *jit, struct link *link, struct block *target);
void cache_remember_jump(struct jit *jit, const struct block *block);

/* runtime.c */
void emit_thunks(struct jit *jit);
/* Goes to the guest address in RAX through the jump cache; `how` is ALWAYS or AS_CALL. */
void emit_lookup(const struct jit *jit, struct x86 *code, unsigned variant, enum x86_condition how);

/* helpers.c: what translated code calls. */
bool helper_step(struct jit *jit, uint64_t pc, uint64_t uncharged);
void helper_prepare_float(struct jit *jit);
void helper_gather_flags(struct jit *jit);
/* Moves the host's exception flags into the FPCR. C code may look at that only afterwards. */
void settle_float(struct jit *jit);
/* Starts a new epoch if the address space may have changed, and says whether it did. */
bool note_mappings(struct jit *jit);

/* profile.c. The PC is in `page`, and the cache has room. It may run the processor. */
void profile_sample(struct jit *jit, struct code_page *page);

/* translate.c */
struct block *translate(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host);

/* dump.c */
struct translator;
bool dump_open(struct jit *jit, struct error *error);
void dump_close(struct jit *jit);
/* The block has just been emitted: from `start`, with its instructions ending at `body_end`. */
void dump_block(const struct translator *t, uintptr_t start, uintptr_t body_end,
                uintptr_t cold_start);

#endif
