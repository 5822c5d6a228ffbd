/* An Itanium processor's state, and its interruptions.
 *
 * The register files always hold what the running code sees: a call, a return, a rotation or a
 * bank switch moves the values, so that an instruction never has to rename a register. */
#ifndef PAL_IA64_CPU_H
#define PAL_IA64_CPU_H

#include "mmu/ia64/mmu.h"
#include "pal/cpu.h"
#include "pal/ia64/linux_tables.h"

enum { IA64_REGISTERS = 128, FIRST_STACKED = 32, STACKED_REGISTERS = 96, FIRST_BANKED = 16 };
enum { BANKED_REGISTERS = 16, BUNDLE_BYTES = 16, BUNDLE_SLOTS = 3, ALAT_ENTRIES = 32 };
enum { IA64_GP = 1, IA64_RESULT = 8, IA64_SP = 12, IA64_SINK = IA64_REGISTERS };
enum { FIRST_ROTATING_PREDICATE = 16, ROTATING_PREDICATES = 48, IA64_MONITORS = 8 };

enum {
    AR_RSC = 16,
    AR_BSP,
    AR_BSPSTORE,
    AR_RNAT,
    AR_CSD = 25,
    AR_CCV = 32,
    AR_UNAT = 36,
    AR_FPSR = 40,
    AR_ITC = 44,
    AR_PFS = 64,
    AR_LC,
    AR_EC
};
enum {
    CR_DCR,
    CR_ITM,
    CR_IVA,
    CR_PTA = 8,
    CR_IPSR = 16,
    CR_ISR,
    CR_IIP = 19,
    CR_IFA,
    CR_ITIR,
    CR_IIPA,
    CR_IFS,
    CR_IIM,
    CR_IHA,
    CR_LID = 64,
    CR_IVR,
    CR_TPR,
    CR_EOI,
    CR_IRR0,
    CR_ITV = 72,
    CR_PMV,
    CR_CMCV,
    CR_LRR0 = 80,
    CR_LRR1
};

enum ia64_vector {
    VECTOR_VHPT = 0x0000,
    VECTOR_INSTRUCTION_TLB = 0x0400,
    VECTOR_DATA_TLB = 0x0800,
    VECTOR_ALTERNATE_INSTRUCTION_TLB = 0x0c00,
    VECTOR_ALTERNATE_DATA_TLB = 0x1000,
    VECTOR_NESTED_TLB = 0x1400,
    VECTOR_INSTRUCTION_KEY_MISS = 0x1800,
    VECTOR_DATA_KEY_MISS = 0x1c00,
    VECTOR_DIRTY_BIT = 0x2000,
    VECTOR_INSTRUCTION_ACCESS_BIT = 0x2400,
    VECTOR_DATA_ACCESS_BIT = 0x2800,
    VECTOR_BREAK = 0x2c00,
    VECTOR_EXTERNAL = 0x3000,
    VECTOR_NOT_PRESENT = 0x5000,
    VECTOR_KEY_PERMISSION = 0x5100,
    VECTOR_INSTRUCTION_RIGHTS = 0x5200,
    VECTOR_DATA_RIGHTS = 0x5300,
    VECTOR_GENERAL = 0x5400,
    VECTOR_DISABLED_FLOAT = 0x5500,
    VECTOR_NAT = 0x5600,
    VECTOR_UNALIGNED = 0x5a00,
    VECTOR_UNSUPPORTED = 0x5b00,
    VECTOR_FLOAT_FAULT = 0x5c00,
    VECTOR_FLOAT_TRAP = 0x5d00,
    VECTOR_LOWER_PRIVILEGE = 0x5e00,
    VECTOR_TAKEN_BRANCH = 0x5f00,
    VECTOR_SINGLE_STEP = 0x6000,
};

#define ISR_X BIT(32)
#define ISR_W BIT(33)
#define ISR_R BIT(34)
#define ISR_NA BIT(35)
#define ISR_SP BIT(36)
#define ISR_RS BIT(37)
#define ISR_IR BIT(38)
#define ISR_NI BIT(39)
#define ISR_ED BIT(43)
#define IFS_VALID BIT(63)
#define PSR_ONE_SHOT (PSR_ID | PSR_DA | PSR_DD | PSR_ED | PSR_IA)
#define PSR_USER_MASK UINT64_C(0x3e)
#define PSR_DEFINED UINT64_C(0x3fff0ffee03e)
#define IA64_DEFAULT_FPSR UINT64_C(0x0009804c0270033f)

/* ISR codes. */
enum ia64_general {
    ILLEGAL_OPERATION = 0x00,
    PRIVILEGED_OPERATION = 0x10,
    PRIVILEGED_REGISTER = 0x20,
    RESERVED_FIELD = 0x30,
    DISABLED_TRANSITION = 0x40,
};
enum { NAT_REGISTER = 0x10, NAT_PAGE = 0x20 };
enum { TRAP_FLOAT = 1, TRAP_LOWER = 2, TRAP_TAKEN = 4, TRAP_STEP = 8, TRAP_ADDRESS = 16 };

/* The 82-bit register format. */
struct ia64_float {
    uint64_t significand;
    uint32_t exponent, sign;
};
enum { FLOAT_BIAS = 0xffff, FLOAT_INTEGER = 0x1003e, FLOAT_NAT = 0x1fffe, FLOAT_SPECIAL = 0x1ffff };

/* CFM, unpacked. */
struct ia64_frame {
    uint8_t size, locals, rotating;
    uint8_t general_base, float_base, predicate_base;
};

/* Callers' registers that have not been stored yet. */
struct ia64_stack {
    uint64_t values[IA64_REGISTERS];
    uint8_t nats[IA64_REGISTERS];
    unsigned top;    /* where the current frame would go in that ring */
    int dirty;       /* negative while that many of the current frame's registers are missing */
    bool is_filling; /* they are to be loaded before anything else runs */
};

struct ia64_alat {
    uint32_t valid;
    struct {
        uint64_t pa;
        unsigned size, target;
    } entries[ALAT_ENTRIES];
};

struct ia64_interruption {
    enum ia64_vector vector;
    uint64_t isr;
    bool has_address, has_hash;
    uint64_t ifa, iha, iim;
    struct mmu_fault fault; /* MMU_OK unless translation refused a reference */
};

struct ia64_platform {
    void *context;
    /* Sees a translation fault before it is counted. It may change the record, or return true to
     * have the instruction tried again as if nothing had happened. */
    bool (*refill)(void *context, struct ia64_interruption *interruption);
    /* Sees an interruption before the IVT does, and returns true if it has dealt with it. */
    bool (*intercept)(void *context, const struct ia64_interruption *interruption);
};

/* What a ptc.g asks of the other processors. Their own region registers do not matter. */
struct ia64_purge {
    uint64_t va;
    uint32_t rid;
    unsigned shift;
};

struct ia64_cpu;

/* What a machine with firmware does for its processors. Any other has none of these. */
struct ia64_chipset {
    /* The time that ITC follows, in place of the instruction count. */
    uint64_t (*cycles)(const struct ia64_cpu *cpu);
    /* The machine is to call ia64_expire_timer at that time, unless it has passed already. */
    void (*set_timer)(struct ia64_cpu *cpu, uint64_t time);
    /* Sees each break at level 0. True if it was a call of the firmware, and the PC has moved. */
    bool (*serve_break)(struct ia64_cpu *cpu, uint64_t immediate);
    /* False if the range overlaps a translation register of any of them. */
    bool (*purge_others)(struct ia64_cpu *cpu, const struct ia64_purge *purge);
    /* hint @pause: the processor is waiting for another. */
    void (*pause)(struct ia64_cpu *cpu);
};

struct ia64_cpu {
    uint64_t r[IA64_REGISTERS + 1];
    uint8_t nat[IA64_REGISTERS + 1];
    struct ia64_frame frame;
    unsigned slot;
    uint64_t ip, pr, b[8];
    uint64_t previous_ip;
    bool has_branched;  /* for the Taken Branch trap; meaningful only while stepping */
    uint64_t retired;   /* the instruction count, less the slot number */
    uint64_t deadline;  /* the count at which the engine returns */
    uint64_t attention; /* the count before which it need not look at anything but code */
    uint64_t timer_due, interruptions;
    struct ia64_alat alat;
    struct ia64_stack stack;
    struct ia64_float f[IA64_REGISTERS];
    uint64_t ar[IA64_REGISTERS], cr[IA64_REGISTERS]; /* AR_ITC is an offset from ia64_cycles */
    uint64_t other_bank[BANKED_REGISTERS];
    uint8_t other_nats[BANKED_REGISTERS];
    uint64_t in_service[4];
    uint64_t monitors[4][IA64_MONITORS]; /* DBR, IBR, PMC and PMD, which only hold their values */
    const char *halt;                    /* why the processor cannot go on, or NULL */
    bool is_parked;                      /* it has stopped in good order, in the firmware */
    struct cpu common;
    struct ia64_platform platform;
    struct ia64_linux linux_kernel;
    const struct ia64_chipset *chipset; /* or NULL */
    struct ia64_mmu mmu;                /* which holds the PSR, without its RI field */
};

extern const struct cpu_type ia64_cpu_type;

/* Physical mode, level 0, bank 1. False if the host has no memory for the TLB. */
bool ia64_cpu_init(struct ia64_cpu *cpu, struct physical_memory *memory);
void ia64_cpu_destroy(struct ia64_cpu *cpu);
/* Back to that state, but for its counters. */
void ia64_cpu_reset(struct ia64_cpu *cpu);

/* The Itanium that embeds `cpu`. */
static inline struct ia64_cpu *as_ia64(struct cpu *cpu)
{
    return CONTAINER_OF(cpu, struct ia64_cpu, common);
}

static inline const struct ia64_cpu *as_const_ia64(const struct cpu *cpu)
{
    return CONTAINER_OF(cpu, const struct ia64_cpu, common);
}

static inline uint64_t ia64_instruction_count(const struct ia64_cpu *cpu)
{
    return cpu->retired + cpu->slot;
}

static inline uint64_t ia64_cycles(const struct ia64_cpu *cpu)
{
    return cpu->chipset ? cpu->chipset->cycles(cpu) : ia64_instruction_count(cpu);
}

/* A debugger that is called from within an instruction expects the count to include it. */
static inline void ia64_count_current(struct ia64_cpu *cpu, bool is_counted)
{
    cpu->retired += is_counted ? 1 : UINT64_MAX;
}

/* The bundle's address plus the slot number. */
static inline uint64_t ia64_pc(const struct ia64_cpu *cpu)
{
    return cpu->ip + cpu->slot;
}

static inline void ia64_set_pc(struct ia64_cpu *cpu, uint64_t pc)
{
    unsigned slot = (unsigned)min_u64(pc % BUNDLE_BYTES, BUNDLE_SLOTS - 1);
    cpu->retired += (uint64_t)cpu->slot - slot;
    cpu->slot = slot;
    cpu->ip = align_down(pc, BUNDLE_BYTES);
}

/* Ends the current instruction, and goes on elsewhere. */
static inline void ia64_jump(struct ia64_cpu *cpu, uint64_t bundle)
{
    cpu->retired += cpu->slot + 1;
    cpu->slot = 0;
    cpu->previous_ip = cpu->ip;
    cpu->ip = align_down(bundle, BUNDLE_BYTES);
}

static inline unsigned ia64_cpl(const struct ia64_cpu *cpu)
{
    return ia64_level(cpu->mmu.psr);
}

static inline void ia64_set_register(struct ia64_cpu *cpu, unsigned number, uint64_t value)
{
    cpu->r[number] = value;
    cpu->nat[number] = false;
}

static inline void ia64_set_budget(struct ia64_cpu *cpu, uint64_t instructions)
{
    uint64_t now = ia64_instruction_count(cpu);
    cpu->deadline = now + min_u64(instructions, UINT64_MAX - now);
    cpu->attention = 0;
}

void ia64_set_psr(struct ia64_cpu *cpu, uint64_t psr);
void ia64_set_level(struct ia64_cpu *cpu, unsigned level);
void ia64_halt(struct ia64_cpu *cpu, const char *reason);

/* These all return false, for an instruction to pass on. */
bool ia64_interrupt(struct ia64_cpu *cpu, struct ia64_interruption *interruption);
bool ia64_fault(struct ia64_cpu *cpu, enum ia64_vector vector, uint64_t isr);
bool ia64_general_fault(struct ia64_cpu *cpu, enum ia64_general code);
/* A trap comes after its instruction, which was in `slot`. */
bool ia64_trap(struct ia64_cpu *cpu, enum ia64_vector vector, uint64_t code, unsigned slot);

void ia64_return_from_interruption(struct ia64_cpu *cpu);

#endif
