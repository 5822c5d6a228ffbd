/* Register frames, rotation and the register stack engine. The engine is lazy: it stores only to
 * make room and loads only what a return needs, and it keeps no clean registers. */
#ifndef PAL_IA64_STACK_H
#define PAL_IA64_STACK_H

#include "pal/ia64/cpu.h"

enum { RSC_MODE = 3, RSC_PL_SHIFT = 2, RSC_BE = 1 << 4, RSC_LOADRS_SHIFT = 16 };
enum { PFS_PEC_SHIFT = 52, PFS_PPL_SHIFT = 62 };
/* Where each member of a frame lies in a frame marker. */
enum { CFM_SOF = 0, CFM_SOL = 7, CFM_SOR = 14, CFM_RRB_GR = 18, CFM_RRB_FR = 25, CFM_RRB_PR = 32 };
enum { CFM_BITS = 38, ROTATING_UNIT = 8 }; /* SOR counts groups of this many registers */

static inline unsigned ia64_stack_level(const struct ia64_cpu *cpu)
{
    return (unsigned)bit_field(cpu->ar[AR_RSC], RSC_PL_SHIFT, 2);
}

/* The software TLB applies only if the engine translates as ordinary accesses now do. */
static inline bool ia64_stack_shares_tlb(const struct ia64_cpu *cpu)
{
    uint64_t psr = cpu->mmu.psr;
    return ia64_stack_level(cpu) == ia64_cpl(cpu) && !(psr & PSR_RT) == !(psr & PSR_DT);
}

/* In the backing store, a word of NaT bits follows each group of registers. */
enum { GROUP_REGISTERS = 63 };

/* The NaT bit of the register that is stored here, or GROUP_REGISTERS at a word of NaT bits. */
static inline unsigned ia64_collection_bit(uint64_t address)
{
    return (unsigned)bit_field(address, 3, 6);
}

static ALWAYS_INLINE bool ia64_is_rotated(struct ia64_frame frame)
{
    return frame.general_base | frame.float_base | frame.predicate_base;
}

static inline uint64_t ia64_pack_frame(struct ia64_frame frame)
{
    return (uint64_t)frame.size << CFM_SOF | (uint64_t)frame.locals << CFM_SOL |
           (uint64_t)frame.rotating / ROTATING_UNIT << CFM_SOR |
           (uint64_t)frame.general_base << CFM_RRB_GR | (uint64_t)frame.float_base << CFM_RRB_FR |
           (uint64_t)frame.predicate_base << CFM_RRB_PR;
}

bool ia64_is_frame_marker(uint64_t marker);
/* An impossible marker gives the empty frame. */
struct ia64_frame ia64_unpack_frame(uint64_t marker);

/* The backing store address that many registers on, or back, stepping over NaT collections. */
uint64_t ia64_skip_registers(uint64_t address, int64_t count);
uint64_t ia64_bsp(const struct ia64_cpu *cpu);

struct ia64_register_home {
    uint64_t *value;
    uint8_t *nat;
};

/* The general registers that hold something, from 0: the static ones, the dirty ones and then the
 * frame. False past the last. */
bool ia64_live_register(struct ia64_cpu *cpu, unsigned index, struct ia64_register_home *home);
/* That index for the register which belongs at an address not yet stored to; else negative. */
int64_t ia64_register_at(uint64_t bspstore, int64_t dirty, uint64_t address);

/* A register that joins the frame is undefined. Here it is zero, whatever engine has run. The range
 * counts from r32, and stops short of `end`. */
static inline void ia64_clear_stacked(struct ia64_cpu *cpu, unsigned first, unsigned end)
{
    for (unsigned i = first; i < end; i++)
        ia64_set_register(cpu, FIRST_STACKED + i, 0);
}

/* br.call, with PFS; br.ret; cover; and the return from it. */
void ia64_push_frame(struct ia64_cpu *cpu);
void ia64_pop_frame(struct ia64_cpu *cpu);
void ia64_cover(struct ia64_cpu *cpu);
void ia64_uncover(struct ia64_cpu *cpu, struct ia64_frame frame);

/* Each is false after a fault, and carries on from there when it is repeated. */
bool ia64_spill_until(struct ia64_cpu *cpu, int dirty);
bool ia64_flush_stack(struct ia64_cpu *cpu);
bool ia64_load_stack(struct ia64_cpu *cpu);
bool ia64_complete_frame(struct ia64_cpu *cpu);

void ia64_rotate(struct ia64_cpu *cpu);
/* Changes the rename bases, and moves the registers to match. */
void ia64_set_bases(struct ia64_cpu *cpu, unsigned general, unsigned floating, unsigned predicate);
/* The predicates as `mov` to and from PR sees them: unrotated. */
uint64_t ia64_read_predicates(const struct ia64_cpu *cpu);
void ia64_write_predicates(struct ia64_cpu *cpu, uint64_t value);

#endif
