/* One processor's translator: what its parts share, and what they offer one another.
 *
 * Translated code holds only the common cases. Anything unusual, a fault included, is done by the
 * interpreter, one instruction at a time and on exact state. */
#ifndef EMU_JIT_STATE_H
#define EMU_JIT_STATE_H

#include "emu/jit/cache.h"
#include "emu/jit/checks.h"
#include "emu/jit/page_map.h"
#include "emu/jit/x86/conventions.h"

enum {
    MAX_BLOCK_WORDS = 64,
    LONGEST_RUN = 128, /* of instructions between two checks of the budget */
    BUSY_BYTES = 1 << 21,
    BLOCK_BUCKETS = 1 << 15,
    HEAT_SLOTS = 1 << 14,
    GROUP_CELLS = 8,
    SPILLS = 40,
    HELPER_FAILED = 1,   /* no host address or offset is odd */
    REFERENCE_SIZES = 4, /* 1, 2, 4 and 8 bytes; tables of them are indexed by the logarithm */
};

/* Routines that every block shares. See x86/thunks.c for their arguments. */
struct thunks {
    struct link *(*enter)(uintptr_t code, uintptr_t window);
    uintptr_t leave_linkable, leave_at, step, call_helper, check_missed, open_gate, extend_stay,
        blame;
};

/* It lies beside the code, which addresses the first group of members directly. */
struct jit {
    uintptr_t entry_sp; /* the host's stack pointer when translated code was entered */
    /* Where the return stack stood when the guest trapped to its kernel without leaving translated
     * code. Going back restores it, so that the program's own returns still match. */
    uintptr_t trap_sp;
    /* The front end's. Not zero while the host's floating-point unit holds some guest state. */
    uint8_t float_state;
    uintptr_t ram, watch_map;
    uintptr_t direct_offset;                 /* host address minus virtual, in the direct map */
    uint64_t direct_limits[REFERENCE_SIZES]; /* how many data of each size it can be used for */
    uintptr_t group_offsets[GROUP_CELLS];    /* from a group's check to its last member */
    uint64_t spills[SPILLS];                 /* a region's own variables */
    uintptr_t windows[VARIANTS];             /* for WINDOW */
    uintptr_t map_windows[VARIANTS];         /* see page_map.h */

    struct front_end front_end;
    struct jit_guest guest;
    struct jit_options options;
    struct thunks thunks;
    uint64_t mapping_signature; /* of the address space when this epoch began */
    uint64_t drops;             /* changes whenever translated code becomes invalid */
    uint64_t held_back;         /* of the budget, for later stays */
    uint64_t stay_changes;      /* the budget_changes of this stay's own budget */
    bool has_ended_early;       /* the last run did */
    struct jit_counters counters;
    void *page_maps;
    unsigned prepared_maps; /* a bit for each variant */
    unsigned busy_bytes, remembered_count;
    struct debt span_debt, guess_debt;
    struct workshop *workshop; /* for compiling regions; NULL until the first */
    struct dump *dump;
    struct stops stops;

    /* Blocks go to `hot` and regions to `regions`. The rare paths of both go to `cold`, so that
     * they do not crowd the host's instruction cache. */
    struct x86 hot, regions, cold;
    uintptr_t code_start, first_block, regions_start, cold_start, code_end;
    uint8_t *reservation, *arena, *arena_next;
    size_t reservation_bytes;
    struct {
        uintptr_t hot, regions, cold, arena;
    } supplied; /* how far jit_memory_supply has reached in each */
    struct code_frame **frames, *all_frames;

    /* From here on, a flush clears everything, by giving whole pages back to the host. */
    _Alignas(4096) struct block *buckets[BLOCK_BUCKETS];
    uint8_t heat[HEAT_SLOTS];   /* how often each untranslated address has been reached */
    uint8_t passes[HEAT_SLOTS]; /* and how often from the instruction before */
    struct page_cell *page_cells[PAGE_CELLS];
    _Alignas(64) uint8_t busy[BUSY_BYTES];
    struct remembered remembered[MAX_REMEMBERED];
};

/* The operand for some member of the guest's processor. */
static inline struct x86_operand guest_field(const struct jit *jit, const void *member)
{
    return x86_at(CPU, (int64_t)((uintptr_t)member - (uintptr_t)jit->guest.registers) - CPU_BIAS);
}

static inline struct x86_operand memory_home(unsigned guest)
{
    return x86_at(CPU, (int64_t)(guest * sizeof(uint64_t)) - CPU_BIAS);
}

static inline bool has_direct_map(const struct jit *jit, unsigned variant)
{
    return jit->front_end.direct_map.variants & BIT(variant % VARIANTS);
}

/* Whether the code lies in the direct map, where no change of page tables can move it. */
static inline bool is_fixed_code(const struct jit *jit, unsigned variant, uint64_t pc)
{
    return has_direct_map(jit, variant) &&
           pc - jit->front_end.direct_map.base < jit->front_end.direct_map.bytes;
}

/* Whether the address is of RAM, through the direct map. */
static inline bool is_direct_ram(const struct jit *jit, unsigned variant, uint64_t va)
{
    return is_fixed_code(jit, variant, va) &&
           va - jit->front_end.direct_map.base < jit->guest.memory->size;
}

/* NULL if only the interpreter can fetch the instruction, usually because that faults. */
static ALWAYS_INLINE const uint8_t *jit_fetch(const struct jit *jit, uint64_t pc)
{
    uint8_t *host;
    if (tlb_lookup(jit->guest.tlb, pc, CODE_WORD_BYTES, MMU_FETCH, &host))
        return host;
    return jit->front_end.fetch(jit->guest.cpu, pc);
}

static inline uint8_t *heat_of(struct jit *jit, uint64_t pc)
{
    return &jit->heat[pc / CODE_WORD_BYTES % HEAT_SLOTS];
}

static inline uint8_t *passes_of(struct jit *jit, uint64_t pc)
{
    return &jit->passes[pc / CODE_WORD_BYTES % HEAT_SLOTS];
}

/* Interprets one instruction. True if the PC has just moved on to the next. */
static inline bool step_in_sequence(const struct jit *jit)
{
    uint64_t before = *jit->guest.pc;
    jit->front_end.step(jit->guest.cpu);
    return *jit->guest.pc - before - 1 < jit->front_end.longest_instruction_bytes;
}

static inline bool is_at_stop(const struct jit *jit)
{
    return is_stop(jit->stops, *jit->guest.pc);
}

/* Whether one more instruction may run. */
static inline bool may_step(const struct jit *jit)
{
    return *jit->guest.budget > 0 && !is_at_stop(jit);
}

/* Starts a new epoch if the address space may have changed, and says whether it did. The TLB gives
 * each address space a context number, so a switch changes the signature as an invalidate does. */
static inline bool note_mappings(struct jit *jit)
{
    const struct mmu_counters *counters = jit->guest.mmu_counters;
    const struct tlb *tlb = jit->guest.tlb;
    uint64_t invalidates = counters->page_invalidates + counters->full_invalidates;
    uint64_t signature = invalidates << 32 | tlb->space_context[tlb->space];
    if (signature == jit->mapping_signature)
        return false;
    jit->mapping_signature = signature;
    end_epoch(jit);
    return true;
}

/* dispatch.c. Translated code calls it when its budget runs short. Unless it gives HELPER_FAILED,
 * it has added more than the longest run. */
uintptr_t helper_extend_stay(struct jit *jit);

/* memory.c */
/* A zeroed translator, with memory for code beside it. NULL on failure. */
struct jit *jit_memory_create(size_t state_bytes, size_t code_bytes, struct error *error);
void jit_memory_destroy(struct jit *jit);
/* Forgets all but the thunks. */
void jit_memory_clear(struct jit *jit);
/* After a fork: replaces the code, thunks and all, with memory that no other process shares. */
bool jit_memory_renew(struct jit *jit);
/* Has the host supply the pages that will be written next. That costs half of a fault on each. */
void jit_memory_supply(struct jit *jit);
/* Whether the largest block would fit. */
bool jit_memory_has_room(const struct jit *jit);
/* Zeroed memory that translated code can address, and that lasts until the next flush. */
void *jit_allocate(struct jit *jit, size_t size);
/* The same for what translated code reads often, which is kept close together while there is room.
 */
void *jit_allocate_busy(struct jit *jit, size_t size);

/* region/compile.c. The processor is at the tally's address. NULL if no region can be made there,
 * or if the cache has run out of room. */
struct block *compile_region(struct jit *jit, struct code_page *page, struct tally *tally);
void destroy_workshop(struct jit *jit);

/* translate.c. `host` is where the instruction at `pc` lies. The cache has room. */
struct block *translate_block(struct jit *jit, uint64_t pc, unsigned variant, const uint8_t *host);

/* dump.c */
bool dump_open(struct jit *jit, struct error *error);
void dump_close(struct jit *jit);
/* These are for code that has just been emitted, from `start` and `cold_start`. */
void dump_block(const struct translator *t, uintptr_t start, uintptr_t cold_start);
void dump_title(const struct translator *t, uint64_t pc, const char *suffix, uintptr_t start,
                uintptr_t cold_start);
/* These two need jit->dump. The text goes beside the first of the host instructions. */
void dump_range(const struct jit *jit, const char *text, uintptr_t start, uintptr_t end);
void dump_instruction(const struct translator *t, unsigned index, uintptr_t start, uintptr_t end);

/* x86/host.c */
unsigned host_features(void);

/* x86/thunks.c */
void emit_thunks(struct jit *jit);
/* Goes to the guest address in RAX through the jump cache; `how` is ALWAYS or AS_CALL. */
void emit_lookup(const struct jit *jit, struct x86 *code, unsigned variant, enum x86_condition how);
/* Pushes the lowest entry of a return stack, below which guest returns cannot pop. Uses RCX. */
void emit_return_barrier(const struct jit *jit, struct x86 *code);

#endif
