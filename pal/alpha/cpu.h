/* The state of one Alpha processor, and the two tables that complete it: the PALcode that gives
 * it a privileged architecture, and the platform that it is plugged into. */
#ifndef PAL_ALPHA_CPU_H
#define PAL_ALPHA_CPU_H

#include "mmu/alpha/explain.h"
#include "mmu/alpha/mmu.h"
#include "pal/cpu.h"

enum alpha_register {
    REG_V0 = 0,
    REG_FP = 15,
    REG_A0 = 16,
    REG_A1,
    REG_A2,
    REG_A3,
    REG_A4,
    REG_A5,
    REG_AI = 25, /* argument information */
    REG_RA = 26,
    REG_PV = 27,
    REG_AT = 28,
    REG_GP = 29,
    REG_SP = 30,
    REG_ZERO = 31,
    ALPHA_REGISTERS = 32,
};

enum { ALPHA_INSTRUCTION_BYTES = 4 };

/* The exception summary of an arithmetic trap. FPCR<57:52> holds INV to IOV in the same order. */
enum alpha_arithmetic {
    ARITH_SWC = 1,
    ARITH_INV = 2,
    ARITH_DZE = 4,
    ARITH_OVF = 8,
    ARITH_UNF = 16,
    ARITH_INE = 32,
    ARITH_IOV = 64,
};

enum { FPCR_STATUS_SHIFT = 51, FPCR_DYN_SHIFT = 58 };
#define FPCR_DNOD BIT(47)
#define FPCR_DNZ BIT(48)
#define FPCR_INVD BIT(49)
#define FPCR_DZED BIT(50)
#define FPCR_OVFD BIT(51)
#define FPCR_INE BIT(56)
#define FPCR_STATUS (UINT64_C(0x3f) << 52)
#define FPCR_DYN (UINT64_C(3) << FPCR_DYN_SHIFT)
#define FPCR_DYN_NEAREST (UINT64_C(2) << FPCR_DYN_SHIFT)
#define FPCR_UNDZ BIT(60)
#define FPCR_UNFD BIT(61)
#define FPCR_INED BIT(62)
#define FPCR_SUM BIT(63)
#define FPCR_WRITABLE (FPCR_SUM - FPCR_DNOD)

enum alpha_halt {
    ALPHA_RUNNING,
    ALPHA_HALT_INSTRUCTION,
    ALPHA_HALT_KERNEL_STACK,
    ALPHA_HALT_BAD_SCB,
    ALPHA_HALT_BAD_PCB,
    ALPHA_HALT_NO_HANDLER,
    ALPHA_HALT_DOUBLE_MACHINE_CHECK,
};

/* Bits of `interrupt_requests`, in rising priority. */
enum alpha_interrupt { ALPHA_IRQ_DEVICE = 1, ALPHA_IRQ_IPI = 2, ALPHA_IRQ_CLOCK = 4 };

enum osf_entry { ENT_INT, ENT_ARITH, ENT_MM, ENT_IF, ENT_UNA, ENT_SYS, OSF_ENTRIES };

struct alpha_cpu;

/* One flavour of PALcode. On entry `pc` is already the value that the architecture saves: this
 * instruction for a memory or FEN fault, and the next one otherwise. */
struct alpha_palcode {
    enum alpha_pte_flavour flavour;
    unsigned ipi_level; /* the IPL of an interprocessor interrupt */
    void (*call)(struct alpha_cpu *cpu, uint32_t function);
    void (*memory_fault)(struct alpha_cpu *cpu, const struct mmu_fault *fault);
    void (*unaligned)(struct alpha_cpu *cpu, uint64_t va, uint32_t instruction);
    void (*arithmetic)(struct alpha_cpu *cpu, unsigned summary, uint64_t register_mask);
    void (*fp_disabled)(struct alpha_cpu *cpu);
    void (*illegal_instruction)(struct alpha_cpu *cpu);
    /* Delivers the most urgent interrupt that the IPL admits, if there is one. */
    void (*poll_interrupts)(struct alpha_cpu *cpu);
};

/* What lies outside the processor. Any member may be NULL. */
struct alpha_platform {
    void *context;
    void (*cserve)(void *context);
    /* The SCB vector of the device that is asking for an interrupt, or 0 if it has stopped. */
    unsigned (*device_vector)(void *context);
    /* Requests an interprocessor interrupt of another processor, if there is one of that number. */
    void (*interrupt_processor)(void *context, uint64_t number);
    /* Idles until an interrupt is requested. */
    void (*wait)(void *context);
    /* The system cycle count; without this, one cycle passes for each instruction. */
    uint64_t (*cycles)(void *context);
};

struct alpha_cpu {
    uint64_t r[ALPHA_REGISTERS], f[ALPHA_REGISTERS]; /* register 31 of each stays zero */
    uint64_t pc;
    uint64_t fpcr; /* without SUM, which is derived */

    /* An engine runs until `budget` is spent. An instruction that faults counts too. */
    int64_t budget;
    uint64_t deadline; /* the instruction count at which the budget reaches zero */
    uint64_t budget_changes;

    uint64_t lock_pa;
    /* In parallel, STx_C looks for a change in what LDx_L read. */
    struct {
        uint8_t *host;
        uint64_t value;
        unsigned size;
    } locked;
    bool lock_flag, interrupt_flag, fp_enabled;

    /* The processor status, apart from the mode, which the TLB holds. */
    unsigned ipl, software_bits;
    bool in_interrupt;

    uint64_t stack[MODE_COUNT]; /* the current mode's is in R30 instead */
    uint64_t unique, pcbb, scbb, vptb, processor_value;
    uint32_t cycle_offset;
    unsigned mces, sisr, asten, astsr;
    bool quiet_alignment;                   /* DATFX */
    uint64_t entry[OSF_ENTRIES], kernel_gp; /* OSF/1 */
    uint64_t logout_pa;                     /* where a machine check is described */
    _Atomic unsigned interrupt_requests;
    bool has_taken_ipi; /* for the stale-TLB check, which clears it */
    enum alpha_halt halt;

    const struct alpha_palcode *palcode;
    struct alpha_platform platform;
    struct alpha_mmu mmu;
    struct cpu common;
};

extern const struct cpu_type alpha_cpu_type;

bool alpha_cpu_init(struct alpha_cpu *cpu, struct physical_memory *memory,
                    const struct alpha_palcode *palcode);
/* As at power-on, but the counts go on. */
void alpha_cpu_reset(struct alpha_cpu *cpu);
void alpha_cpu_destroy(struct alpha_cpu *cpu);

/* The Alpha that embeds `cpu`. */
static inline struct alpha_cpu *as_alpha(struct cpu *cpu)
{
    return CONTAINER_OF(cpu, struct alpha_cpu, common);
}

static inline const struct alpha_cpu *as_const_alpha(const struct cpu *cpu)
{
    return CONTAINER_OF(cpu, const struct alpha_cpu, common);
}

static inline enum mmu_mode alpha_mode(const struct alpha_cpu *cpu)
{
    return cpu->mmu.tlb.mode;
}

static inline uint64_t alpha_instruction_count(const struct alpha_cpu *cpu)
{
    return cpu->deadline - (uint64_t)cpu->budget;
}

static inline void alpha_set_budget(struct alpha_cpu *cpu, int64_t instructions)
{
    cpu->deadline = alpha_instruction_count(cpu) + (uint64_t)instructions;
    cpu->budget = instructions;
    cpu->budget_changes++;
}

static inline uint64_t alpha_read_fpcr(const struct alpha_cpu *cpu)
{
    return cpu->fpcr | (cpu->fpcr & FPCR_STATUS ? FPCR_SUM : 0);
}

uint64_t alpha_cycles(const struct alpha_cpu *cpu);

/* Takes the new mode's stack pointer, and leaves the old one behind. */
void alpha_change_mode(struct alpha_cpu *cpu, enum mmu_mode mode);

/* Counts a fault and hands it to the PALcode, unless the observer holds it back. */
void alpha_raise_fault(struct alpha_cpu *cpu, const struct mmu_fault *fault);

void alpha_halt(struct alpha_cpu *cpu, enum alpha_halt reason);
const char *alpha_halt_reason(enum alpha_halt reason);

#endif
