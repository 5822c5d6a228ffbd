/* The instructions that the interpreter's loop leaves to others. Each function returns true if the
 * instruction is done and the next one follows, and false if it has set the PC itself. */
#ifndef EMU_IA64_EXECUTE_H
#define EMU_IA64_EXECUTE_H

#include "emu/ia64/decode.h"
#include "emu/ia64/float_format.h"

typedef bool ia64_executor(struct ia64_cpu *cpu, const struct ia64_instruction *in);
ia64_executor ia64_execute_integer;
ia64_executor ia64_execute_predicates;
ia64_executor ia64_execute_multimedia;
ia64_executor ia64_execute_memory;
ia64_executor ia64_execute_speculation;
ia64_executor ia64_execute_control;
ia64_executor ia64_execute_privileged;
ia64_executor ia64_execute_translation;
ia64_executor ia64_execute_floating;
ia64_executor ia64_execute_float_bits;

/* floating.c. Where a status field lies in the FPSR, and the format that one gives a result. */
unsigned ia64_controls_shift(unsigned status_field);
struct float_format ia64_result_format(const struct ia64_float_form *form, uint64_t status);

/* An instruction has r2 or an immediate, and the other is zero. Only `add r1=r2,r3,1` has both. */
static ALWAYS_INLINE uint64_t first_source(const struct ia64_cpu *cpu,
                                           const struct ia64_instruction *in)
{
    return cpu->r[in->r2] + in->immediate;
}

static ALWAYS_INLINE uint64_t second_source(const struct ia64_cpu *cpu,
                                            const struct ia64_instruction *in)
{
    return cpu->r[in->r3];
}

static ALWAYS_INLINE bool has_nat_source(const struct ia64_cpu *cpu,
                                         const struct ia64_instruction *in)
{
    return cpu->nat[in->r2] | cpu->nat[in->r3];
}

static inline bool is_qualified(const struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    return cpu->pr >> in->predicate & 1;
}

/* p0 stays true. */
static ALWAYS_INLINE void set_predicate(struct ia64_cpu *cpu, unsigned number, bool value)
{
    cpu->pr = (cpu->pr & ~BIT(number)) | (uint64_t)value << number | 1;
}

/* Ends an instruction by writing r1, which is a NaT if either source is. */
static ALWAYS_INLINE bool give(struct ia64_cpu *cpu, const struct ia64_instruction *in,
                               uint64_t value)
{
    cpu->nat[in->r1] = cpu->nat[in->r2] | cpu->nat[in->r3];
    cpu->r[in->r1] = value;
    return true;
}

static inline bool illegal_operation(struct ia64_cpu *cpu)
{
    return ia64_general_fault(cpu, ILLEGAL_OPERATION);
}

/* The fault for a NaT in a register whose value is needed. */
static inline bool consume_nat(struct ia64_cpu *cpu, uint64_t isr)
{
    return ia64_fault(cpu, VECTOR_NAT, NAT_REGISTER | isr);
}

static inline void set_float(struct ia64_cpu *cpu, unsigned number, struct ia64_float value)
{
    cpu->f[number] = value;
    cpu->mmu.psr |= number < FIRST_STACKED ? PSR_MFL : PSR_MFH;
}

/* Steps to the next slot. Ending this way makes the loop look at the processor's state again. */
static inline bool proceed(struct ia64_cpu *cpu, const struct ia64_instruction *in)
{
    if (in->slot == BUNDLE_SLOTS - 1 || in->unit == UNIT_X)
        ia64_jump(cpu, cpu->ip + BUNDLE_BYTES);
    else
        cpu->slot++;
    return false;
}

static inline bool branch_if(struct ia64_cpu *cpu, const struct ia64_instruction *in, bool is_taken)
{
    if (is_taken) {
        cpu->has_branched = true;
        cpu->alat.valid = 0;
        ia64_jump(cpu, cpu->ip + in->immediate);
    }
    return !is_taken;
}

#endif
