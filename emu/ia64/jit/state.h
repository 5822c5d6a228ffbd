/* The Itanium front end's state, and the C that translated code calls.
 *
 * The interpreter keeps the frame in r32 and up, and moves it at each call. Translated code keeps
 * it in a linear file instead, above its callers' registers, so a call only moves a pointer. The
 * processor is "loaded" while that is so. Nothing outside this folder ever sees it loaded. */
#ifndef EMU_IA64_JIT_STATE_H
#define EMU_IA64_JIT_STATE_H

#include "emu/ia64/jit/front_end.h"
#include "emu/jit/state.h"
#include "pal/ia64/stack.h"

/* Host registers, besides those of emu/jit/x86/conventions.h. RDX is a third scratch register. */
#define PREDICATES RBX
/* Points FRAME_BIAS registers past r32, so that a signed byte reaches 32 of them. */
#define FRAME R13
enum { FRAME_BIAS = 16, REGISTER_BYTES = 8 };

/* While translated code runs, these places in the processor's `r` hold no register, and are lent
 * to it. The origin says which bundle ran last: it is the distance from the struct ia64_jit to a
 * cell with that bundle's address, or zero if the processor's own `previous_ip` is right. */
enum { PLACE_ORIGIN, PLACE_PREDICATES = FIRST_STACKED, PLACE_FRAME, PLACE_PC, PLACE_BUDGET };

/* A block's key is all that it was translated for, apart from its address. The core calls it a
 * variant. The lowest bits choose one of the `modes`, and the highest are the frame's sizes. */
enum {
    KEY_PLAIN = VARIANT_PLAIN,
    KEY_CAREFUL = 1 << 4, /* some register may be a NaT */
    KEY_ROTATED = 1 << 5, /* the rename bases may not be zero */
    KEY_ALAT = 1 << 6,    /* the ALAT may have entries */
    KEY_FRAME_SHIFT = 8,
    /* Code with one of these is right for a processor whose own key lacks it. */
    KEY_ALLOWANCES = KEY_PLAIN | KEY_ROTATED | KEY_ALAT,
};

enum {
    FILE_REGISTERS = 1 << 13,
    MOST_OUTPUTS = 8, /* by the calling standard; more are only slower */
    PROFILE_BUNDLES = 1 << 18,
    ROTATING_FLOATS = IA64_REGISTERS - FIRST_STACKED,
};

#define NO_PAGE UINT64_MAX
#define NO_DOUBLE UINT64_MAX /* a NaN, so that no result made from it passes for a number */

/* What the interpreter has seen of a bundle, or of any that shares its slot. */
struct bundle_profile {
    uint8_t heat; /* how often a block was wanted here */
    uint8_t taken, passed;
    bool is_head; /* a block has been made here */
};

struct ia64_jit {
    struct jit core;
    struct ia64_cpu *cpu;
    struct ia64_interpreter *interpreter;
    uint64_t modes[VARIANTS]; /* the PSR bits that each page map is for */
    unsigned mode_count;
    uint64_t space_psr_bits; /* those that told the modes apart, besides the level */
    uintptr_t start, general_return, call_light; /* thunks */

    /* The rest means something only while the processor is loaded. */
    bool is_loaded;
    bool frame_has_nat;
    uint64_t target; /* where translated code is entered, or an indirect branch leads */
    /* The count at which the budget reaches zero, and how far that may be put off. */
    uint64_t deadline, last_deadline;
    int64_t budget; /* like BUDGET, while C runs */
    /* These are like FRAME. The dirty registers are those in the processor's own ring, and then
     * those of the file from `floor` up to the frame. The frame may not pass `ceiling`. */
    uint64_t *frame, *floor, *ceiling;
    /* A page of the backing store that has been written since the ring was emptied, or NO_PAGE; and
     * its host address minus its virtual one. */
    uint64_t backing_page;
    uintptr_t backing_offset;
    /* Rotations that the rename bases lack. They have moved the general registers and the
     * predicates, but the floating registers are behind by `float_lag` bytes. */
    uint64_t turns, float_lag;
    /* A frame that is mostly rotating turns by sliding down the file. It is this many registers
     * above its true place. */
    int64_t slack;
    /* Each floating register's value as a double, or NO_DOUBLE if that is not known. */
    uint64_t doubles[IA64_REGISTERS];
    uint64_t file[FILE_REGISTERS];

    struct bundle_profile profile[PROFILE_BUNDLES];
};

/* A place in the guest's code, on a block's main path or just off it. */
struct position {
    uint64_t ip, previous_ip;
    bool knows_previous; /* if not, the origin has it */
    uint8_t slot;
    uint16_t count; /* of slots since the budget was last checked */
};

struct request;
/* True if translated code may go on. Otherwise it has unloaded the processor. */
typedef bool ia64_server(struct ia64_jit *jit, const struct request *request);

/* A call from translated code to C. */
struct request {
    ia64_server *serve;
    struct position at;
    uint64_t next_pc;
    unsigned key;
    /* Slots from here that BUDGET has been charged for, and that the block may yet run. */
    int16_t prepaid, ahead;
    struct ia64_instruction instruction;
};

/* A jump out of a block. */
struct keyed_link {
    struct link link;
    unsigned key;
};

static inline struct ia64_jit *ia64_jit_of(struct jit *core)
{
    return CONTAINER_OF(core, struct ia64_jit, core);
}

/* The core wants an address at which a 4-byte word could lie, so a slot counts as one. */
static inline uint64_t word_address(uint64_t ip, unsigned slot)
{
    return ip + (uint64_t)slot * CODE_WORD_BYTES;
}

/* As after a call. Such a frame's size is no part of a key, so that a routine's code serves all its
 * callers. */
static inline bool is_fresh(struct ia64_frame frame)
{
    return frame.locals == 0 && frame.rotating == 0;
}

/* The first four bytes of a frame with no rename base. */
static inline unsigned frame_sizes(struct ia64_frame frame)
{
    return frame.size | (unsigned)frame.locals << 8 | (unsigned)frame.rotating << 16;
}

static inline unsigned frame_key(struct ia64_frame frame)
{
    return is_fresh(frame) ? 0 : frame_sizes(frame) << KEY_FRAME_SHIFT;
}

static inline struct ia64_frame frame_of_key(unsigned key)
{
    unsigned sizes = key >> KEY_FRAME_SHIFT;
    return (struct ia64_frame){.size = (uint8_t)sizes,
                               .locals = (uint8_t)(sizes >> 8),
                               .rotating = (uint8_t)(sizes >> 16)};
}

static inline struct bundle_profile *profile_of(struct ia64_jit *jit, uint64_t ip)
{
    return &jit->profile[ip / BUNDLE_BYTES % PROFILE_BUNDLES];
}

/* An indirect branch always leads to slot 0, so the jump cache has spare slots. The one after a
 * bundle's own holds its block's key. These bits are set in an address there. */
enum { JUMP_TAG = BUNDLE_BYTES - 1 };

/* dispatch.c */
/* Whether translated code could run now, in some key. */
bool ia64_is_translatable(const struct ia64_cpu *cpu);
unsigned ia64_current_key(struct ia64_jit *jit);
/* Starts a new epoch if a mapping may have changed, and says whether it did. */
bool ia64_note_mappings(struct ia64_jit *jit);
/* Whether only the interpreter may run the bundle, for a breakpoint or a memory checker's hook. */
bool ia64_is_reserved_bundle(const struct ia64_jit *jit, uint64_t ip);
void ia64_remember_jump(struct ia64_jit *jit, const struct block *block);

/* loading.c */
void ia64_load(struct ia64_jit *jit, unsigned key);
/* `prepaid` slots were charged but have not run. */
void ia64_unload(struct ia64_jit *jit, uint64_t ip, unsigned slot, int prepaid);
/* Between the places that translated code has been lent, and where C expects their contents. */
void ia64_take_places(struct ia64_jit *jit);
void ia64_lend_places(struct ia64_jit *jit);
/* Between the file and the processor's own r32 and up. */
void ia64_copy_frame_out(struct ia64_jit *jit);
void ia64_copy_frame_in(struct ia64_jit *jit);
void ia64_settle_turns(struct ia64_jit *jit);
void ia64_settle_floats(struct ia64_jit *jit);
/* From this register up. */
void ia64_forget_doubles(struct ia64_jit *jit, unsigned first);

/* stack.c. Translated code calls these itself, with an address like FRAME. Each is false if the
 * interpreter must do the rest. */
/* Stores dirty registers until the ceiling has reached `end`. */
bool ia64_make_room(struct ia64_jit *jit, const uint64_t *end);
/* Brings dirty registers into the file until the floor has reached `start`. */
bool ia64_bring_back(struct ia64_jit *jit, const uint64_t *start);

/* requests.c */
bool ia64_serve(struct jit *core, uint64_t request, uint64_t target);
/* Interprets the instruction, and goes on if all that the block assumes is still true. */
ia64_server ia64_serve_step;
ia64_server ia64_serve_step_and_leave;
/* For an instruction that cannot fault, and needs only registers. */
ia64_server ia64_serve_computation;
ia64_server ia64_serve_budget;
ia64_server ia64_serve_lookup;
/* Finishes a br.ret to `target` that the return stack did not expect. */
ia64_server ia64_serve_return;
ia64_server ia64_serve_floats;
ia64_server ia64_serve_unrotate;

/* translate.c. The processor is at the block's start, and `host` is where that lies. */
struct block *ia64_translate_block(struct ia64_jit *jit, unsigned key, const uint8_t *host);

#endif
