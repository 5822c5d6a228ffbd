/* OpenVMS PALcode: its vectors, frames and control block, and what an executive needs of it. */
#ifndef PAL_ALPHA_VMS_H
#define PAL_ALPHA_VMS_H

#include "pal/alpha/common.h"

enum vms_vector {
    SCB_FP_DISABLED = 0x010,
    SCB_ACV = 0x080, /* then TNV, FOR, FOW and FOE, in the order of mmu_fault_kind */
    SCB_FOE = 0x0c0,
    SCB_ARITHMETIC = 0x200,
    SCB_AST = 0x240, /* plus an entry for each mode */
    SCB_UNALIGNED = 0x280,
    SCB_BPT = 0x400,
    SCB_BUGCHK = 0x410,
    SCB_OPCDEC = 0x420,
    SCB_ILLEGAL_OPERAND = 0x430,
    SCB_GENTRAP = 0x440,
    SCB_CHMK = 0x480,     /* plus an entry for each mode */
    SCB_SOFTWARE = 0x500, /* plus an entry for each level */
    SCB_CLOCK = 0x600,
    SCB_INTERPROCESSOR = 0x610,
    SCB_MACHINE_CHECK = 0x670,
    SCB_ENTRY_BYTES = 16,
};

enum {
    PS_SOFTWARE = 3,
    PS_IP = 4,
    PS_MODE_SHIFT = 3,
    PS_IPL_SHIFT = 8,
    PS_ALIGNMENT_SHIFT = 56,
    VMS_CLOCK_IPL = 22, /* and that of interprocessor interrupts */
    VMS_MAX_IPL = 31,
};

/* R5 after a memory fault. */
#define VMS_FAULT_FETCH UINT64_C(1)
#define VMS_FAULT_WRITE BIT(63)

struct vms_frame {
    uint64_t r2_to_r7[6], pc, ps;
};

/* The hardware privileged context block. */
struct vms_hwpcb {
    uint64_t stack[MODE_COUNT], ptbr, asn, ast, flags, cycles, unique, scratch[6];
};
#define HWPCB_FEN BIT(0)
#define HWPCB_DATFX BIT(63)

extern const struct alpha_palcode vms_palcode;

uint64_t vms_read_ps(const struct alpha_cpu *cpu);

/* Makes the block at `pcbb` current without saving the old one. The mode must be kernel. */
void vms_load_context(struct alpha_cpu *cpu, uint64_t pcbb);

/* Pops a frame as REI does, but delivers nothing that is pending. False if an exception was
 * raised instead. */
bool vms_pop_frame(struct alpha_cpu *cpu);

/* Between the files of this PALcode. */
void vms_exception(struct alpha_cpu *cpu, enum vms_vector vector);
void vms_change_mode(struct alpha_cpu *cpu, enum mmu_mode requested);
void vms_memory_fault(struct alpha_cpu *cpu, const struct mmu_fault *fault);
void vms_unaligned(struct alpha_cpu *cpu, uint64_t va, uint32_t instruction);
void vms_arithmetic(struct alpha_cpu *cpu, unsigned summary, uint64_t register_mask);
void vms_poll_interrupts(struct alpha_cpu *cpu);
/* Runs a queue or atomic-move call. False if `function` is neither. */
bool vms_interlocked_call(struct alpha_cpu *cpu, uint32_t function);

#endif
