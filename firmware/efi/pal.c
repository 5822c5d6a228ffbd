/* PAL's procedures, which describe the processor and let it rest. */
#include "firmware/efi/board.h"
#include "firmware/efi/call.h"
#include "pal/ia64/interrupts.h"

enum {
    PAL_CACHE_FLUSH = 1,
    PAL_CACHE_INFO = 2,
    PAL_CACHE_SUMMARY = 4,
    PAL_MEM_ATTRIB = 5,
    PAL_PTCE_INFO = 6,
    PAL_VM_INFO = 7,
    PAL_VM_SUMMARY = 8,
    PAL_BUS_GET_FEATURES = 9,
    PAL_DEBUG_INFO = 11,
    PAL_FIXED_ADDR = 12,
    PAL_FREQ_BASE = 13,
    PAL_FREQ_RATIOS = 14,
    PAL_PLATFORM_ADDR = 16,
    PAL_PROC_GET_FEATURES = 17,
    PAL_RSE_INFO = 19,
    PAL_VERSION = 20,
    PAL_MC_DRAIN = 22,
    PAL_HALT = 28,
    PAL_HALT_LIGHT = 29,
    PAL_VM_PAGE_SIZE = 34,
    PAL_PREFETCH_VISIBILITY = 41,
    PAL_HALT_INFO = 257,
    PAL_VM_TR_READ = 261,
    PAL_BRAND_INFO = 274,
};

/* How a cache or a translation cache is named. */
enum { FOR_INSTRUCTIONS = 1, FOR_DATA, FOR_BOTH, MADE_COHERENT };
enum { HALT_STATES = 8, RID_BITS = 24, KEY_BITS = 24 };

/* Two halves of a result: a ratio, or a pair of counts. */
#define HALVES(high, low) ((uint64_t)(high) << 32 | (low))

static int64_t flush_cache(struct call *call)
{
    enum { OPERATION_BITS = 3 };
    uint64_t kind = call->arguments[1];
    bool is_valid = kind >= FOR_INSTRUCTIONS && kind <= MADE_COHERENT &&
                    !(call->arguments[2] & ~(uint64_t)OPERATION_BITS);
    return is_valid ? CALL_DONE : CALL_INVALID;
}

/* No cache is emulated, but systems take their strides from one. It is unified and write-back. */
static int64_t describe_cache(struct call *call)
{
    enum { IS_UNIFIED = 1, WRITES_BACK = 1 << 1, WAYS = 8, LINE_LOG2 = 7, BYTES = 1 << 20 };
    if (call->arguments[1] != 0 || call->arguments[2] != FOR_DATA)
        return CALL_INVALID;
    call->results[0] = IS_UNIFIED | WRITES_BACK | WAYS << 8 | LINE_LOG2 << 16 | LINE_LOG2 << 24;
    call->results[1] = BYTES;
    return CALL_DONE;
}

static int64_t describe_translation_cache(struct call *call)
{
    enum { SETS = 1 };
    uint64_t kind = call->arguments[2];
    if (call->arguments[1] != 0 || (kind != FOR_INSTRUCTIONS && kind != FOR_DATA))
        return CALL_INVALID;
    call->results[0] = SETS | IA64_TCS << 8 | IA64_TCS << 16;
    call->results[1] = IA64_INSERT_SIZES;
    return CALL_DONE;
}

static int64_t summarise_mmu(struct call *call)
{
    enum { HAS_WALKER = 1, CACHE_LEVELS = 1, ANY_NUMBER_OF_PURGES = 0xffff };
    const uint8_t first[] = {HAS_WALKER | IA64_PA_BITS << 1,
                             KEY_BITS,
                             IA64_KEYS - 1,
                             0, /* which hash the long VHPT has */
                             IA64_TRS - 1,
                             IA64_TRS - 1,
                             IA64_SIDES,
                             CACHE_LEVELS};
    call->results[0] = load_le(first, sizeof first);
    call->results[1] = (IA64_VA_BITS - 1) | RID_BITS << 8 | (uint64_t)ANY_NUMBER_OF_PURGES << 16;
    return CALL_DONE;
}

static int64_t give_fixed_address(struct call *call)
{
    call->results[0] = call->cpu->common.number;
    return CALL_DONE;
}

static int64_t give_base_frequency(struct call *call)
{
    call->results[0] = call->efi->machine.hertz;
    return CALL_DONE;
}

/* The board decodes these, so they cannot be moved. */
static int64_t set_platform_address(struct call *call)
{
    static const uint64_t places[] = {ITANIUM_INTERRUPT_BLOCK_PA, ITANIUM_PORTS_PA};
    if (call->arguments[1] >= COUNT_OF(places))
        return CALL_INVALID;
    bool stays = (call->arguments[2] & ~IA64_UNCACHED_BIT) == places[call->arguments[1]];
    return stays ? CALL_DONE : CALL_FAILED;
}

/* Set 0 is the architecture's, and none of its features is optional here. */
static int64_t describe_features(struct call *call)
{
    enum { FIRST_MODELS_SET = 16, NO_FURTHER_SET = -8 };
    uint64_t set = call->arguments[2];
    if (call->arguments[1] != 0 || (set != 0 && set < FIRST_MODELS_SET))
        return CALL_INVALID;
    return set == 0 ? CALL_DONE : NO_FURTHER_SET;
}

static int64_t halt_lightly(struct call *call)
{
    if (ia64_pending_interrupt(call->cpu) == SPURIOUS_VECTOR)
        call->outcome = EFI_WAITS;
    return CALL_DONE;
}

static int64_t halt(struct call *call)
{
    if (call->arguments[1] >= HALT_STATES)
        return CALL_INVALID;
    call->outcome = EFI_HALTS;
    return CALL_DONE;
}

static int64_t describe_halt_states(struct call *call)
{
    const uint64_t is_implemented = BIT(60), is_coherent = BIT(61);
    const uint64_t states[HALT_STATES] = {is_implemented | is_coherent,
                                          is_implemented | is_coherent};
    bool is_written = is_aligned(call->arguments[1], sizeof *states) &&
                      call_write(call, call->arguments[1], states, sizeof states);
    return is_written ? CALL_DONE : CALL_INVALID;
}

static int64_t make_prefetches_visible(struct call *call)
{
    enum { LAST_TRANSITION = 1, NEEDLESS_ELSEWHERE = 1 };
    return call->arguments[1] <= LAST_TRANSITION ? NEEDLESS_ELSEWHERE : CALL_INVALID;
}

/* As the operands of the insert, and the region register, would have been. */
static int64_t read_translation_register(struct call *call)
{
    enum { OF_INSTRUCTIONS, OF_DATA, ALL_FIELDS_VALID = 0xf };
    uint64_t number = call->arguments[1], kind = call->arguments[2], words[4] = {0};
    if (number >= IA64_TRS || kind > OF_DATA)
        return CALL_INVALID;
    const struct ia64_entry *entry =
        &call->cpu->mmu.entries[kind == OF_DATA ? SIDE_DATA : SIDE_INSTRUCTION][number];
    if (entry->shift) {
        words[0] = entry->word;
        words[1] = (uint64_t)entry->key << IDENTIFIER_SHIFT | entry->shift << SIZE_FIELD_SHIFT;
        words[2] = entry->start | ENTRY_P;
        words[3] = (uint64_t)entry->rid << IDENTIFIER_SHIFT;
    }
    call->results[0] = ALL_FIELDS_VALID;
    return call_write(call, call->arguments[3], words, sizeof words) ? CALL_DONE : CALL_INVALID;
}

static int64_t give_brand(struct call *call)
{
    static const char brand[] = "Faultline Itanium";
    if (call->arguments[1] != 0 || !call_write(call, call->arguments[2], brand, sizeof brand))
        return CALL_INVALID;
    call->results[0] = sizeof brand - 1;
    return CALL_DONE;
}

static const struct procedure {
    unsigned index;
    unsigned argument_count; /* the others are reserved, and must be zero */
    int64_t (*serve)(struct call *call);
    uint64_t results[CALL_RESULTS]; /* of one that has no function */
} procedures[] = {
    {PAL_HALT_LIGHT, .serve = halt_lightly},
    {PAL_CACHE_FLUSH, .argument_count = 3, .serve = flush_cache},
    {PAL_CACHE_INFO, .argument_count = 2, .serve = describe_cache},
    {PAL_CACHE_SUMMARY, .results = {1, 1}},
    {PAL_MEM_ATTRIB, .results = {BIT(MA_WRITE_BACK) | BIT(MA_UNCACHED) | BIT(MA_EXPORTED) |
                                 BIT(MA_COALESCING) | BIT(MA_NAT_PAGE)}},
    {PAL_PTCE_INFO, .results = {0, HALVES(1, 1), 0}}, /* one ptc.e purges everything */
    {PAL_VM_INFO, .argument_count = 2, .serve = describe_translation_cache},
    {PAL_VM_SUMMARY, .serve = summarise_mmu},
    {PAL_BUS_GET_FEATURES},
    {PAL_DEBUG_INFO, .results = {IA64_MONITORS / 2, IA64_MONITORS / 2}},
    {PAL_FIXED_ADDR, .serve = give_fixed_address},
    {PAL_FREQ_BASE, .serve = give_base_frequency},
    {PAL_FREQ_RATIOS, .results = {HALVES(1, 1), HALVES(1, 1), HALVES(1, 1)}},
    {PAL_PLATFORM_ADDR, .argument_count = 2, .serve = set_platform_address},
    {PAL_PROC_GET_FEATURES, .argument_count = 2, .serve = describe_features},
    {PAL_RSE_INFO, .results = {STACKED_REGISTERS}},
    {PAL_VERSION},
    {PAL_MC_DRAIN},
    {PAL_HALT, .argument_count = 2, .serve = halt},
    {PAL_VM_PAGE_SIZE, .results = {IA64_INSERT_SIZES, IA64_INSERT_SIZES | BIT(32)}},
    {PAL_PREFETCH_VISIBILITY, .argument_count = 1, .serve = make_prefetches_visible},
    {PAL_HALT_INFO, .argument_count = 1, .serve = describe_halt_states},
    {PAL_VM_TR_READ, .argument_count = 3, .serve = read_translation_register},
    {PAL_BRAND_INFO, .argument_count = 2, .serve = give_brand},
};

int64_t pal_serve(struct call *call)
{
    enum { LAST_ARGUMENT = 3 };
    for (const struct procedure *row = procedures; row < procedures + COUNT_OF(procedures); row++) {
        if (row->index != call->arguments[0])
            continue;
        for (unsigned i = row->argument_count + 1; i <= LAST_ARGUMENT; i++)
            if (call->arguments[i] != 0)
                return CALL_INVALID;
        memcpy(call->results, row->results, sizeof call->results);
        return row->serve ? row->serve(call) : CALL_DONE;
    }
    return CALL_UNIMPLEMENTED;
}
