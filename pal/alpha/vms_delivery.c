/* OpenVMS PALcode: entering handlers through the SCB, and leaving them by REI. */
#include "pal/alpha/transfer.h"
#include "pal/alpha/virtual.h"
#include "pal/alpha/vms.h"

enum { FRAME_ALIGNMENT = 64, AST_IPL = 2, DEVICE_IPL = 21 };

/* The only PS bits that an outer mode may restore: alignment, mode and software. */
#define PS_UNPRIVILEGED UINT64_C(0x3f0000000000001b)

uint64_t vms_read_ps(const struct alpha_cpu *cpu)
{
    return cpu->software_bits | (cpu->in_interrupt ? PS_IP : 0) | alpha_mode(cpu) << PS_MODE_SHIFT |
           cpu->ipl << PS_IPL_SHIFT;
}

/* Pushes a frame on the stack of `mode` and jumps to the handler. False if it could not. */
static bool enter(struct alpha_cpu *cpu, unsigned vector, enum mmu_mode mode)
{
    const uint8_t *entry =
        physical_for_read(cpu->mmu.memory, (cpu->scbb << PAGE_SHIFT) + vector, SCB_ENTRY_BYTES);
    if (!entry || load_le(entry, 8) == 0) {
        alpha_halt(cpu, entry ? ALPHA_HALT_NO_HANDLER : ALPHA_HALT_BAD_SCB);
        return false;
    }
    struct vms_frame frame = {.pc = cpu->pc, .ps = vms_read_ps(cpu)};
    memcpy(frame.r2_to_r7, &cpu->r[2], sizeof frame.r2_to_r7);

    enum mmu_mode old_mode = alpha_mode(cpu);
    alpha_change_mode(cpu, mode);
    frame.ps |= cpu->r[REG_SP] % FRAME_ALIGNMENT << PS_ALIGNMENT_SHIFT;
    uint64_t sp = align_down(cpu->r[REG_SP], FRAME_ALIGNMENT) - sizeof frame;
    struct mmu_fault fault;
    if (!alpha_write_virtual(cpu, sp, &frame, sizeof frame, &fault)) {
        alpha_change_mode(cpu, old_mode);
        if (mode == MODE_KERNEL)
            alpha_halt(cpu, ALPHA_HALT_KERNEL_STACK);
        else
            alpha_fault_previous(cpu, &fault); /* only CHMx enters an outer mode */
        return false;
    }
    cpu->r[REG_SP] = sp;
    cpu->r[2] = load_le(entry, 8);
    cpu->r[3] = load_le(entry + 8, 8);
    cpu->pc = align_down(cpu->r[2], ALPHA_INSTRUCTION_BYTES);
    cpu->software_bits = 0;
    return true;
}

static void enter_with(struct alpha_cpu *cpu, unsigned vector, uint64_t r4, uint64_t r5)
{
    if (enter(cpu, vector, MODE_KERNEL)) {
        cpu->r[4] = r4;
        cpu->r[5] = r5;
    }
}

static bool interrupt(struct alpha_cpu *cpu, unsigned vector, unsigned ipl)
{
    if (!enter(cpu, vector, MODE_KERNEL))
        return false;
    cpu->ipl = ipl;
    cpu->in_interrupt = true;
    return true;
}

/* R4 is the frame's offset in the logout area, which it begins, or -1 if there is no frame. */
static void machine_check(struct alpha_cpu *cpu)
{
    if (pal_begin_machine_check(cpu, LOGOUT_ABSENT_ADDRESS) &&
        interrupt(cpu, SCB_MACHINE_CHECK, VMS_MAX_IPL))
        cpu->r[4] = cpu->logout_pa != 0 ? 0 : UINT64_MAX;
}

void vms_exception(struct alpha_cpu *cpu, enum vms_vector vector)
{
    enter(cpu, vector, MODE_KERNEL);
}

void vms_change_mode(struct alpha_cpu *cpu, enum mmu_mode requested)
{
    enum mmu_mode mode = requested < alpha_mode(cpu) ? requested : alpha_mode(cpu);
    enter(cpu, SCB_CHMK + requested * SCB_ENTRY_BYTES, mode);
}

void vms_memory_fault(struct alpha_cpu *cpu, const struct mmu_fault *fault)
{
    static const uint64_t flags[MMU_ACCESS_KINDS] = {0, VMS_FAULT_WRITE, VMS_FAULT_FETCH};
    if (fault->kind != MMU_MACHINE_CHECK)
        enter_with(cpu, SCB_ACV + (fault->kind - MMU_ACV) * SCB_ENTRY_BYTES, fault->va,
                   flags[fault->access]);
    else
        machine_check(cpu);
}

void vms_arithmetic(struct alpha_cpu *cpu, unsigned summary, uint64_t register_mask)
{
    enter_with(cpu, SCB_ARITHMETIC, register_mask, summary);
}

void vms_unaligned(struct alpha_cpu *cpu, uint64_t va, uint32_t instruction)
{
    struct alpha_transfer transfer = alpha_transfer_of(instruction >> 26);
    if (transfer.is_locked) {
        vms_exception(cpu, SCB_ILLEGAL_OPERAND);
        return;
    }
    uint64_t *reg = &alpha_datum_registers(cpu, transfer.datum)[bit_field(instruction, 21, 5)];
    unsigned size = alpha_datum_size(transfer.datum);
    bool is_write = transfer.access == MMU_WRITE;
    uint64_t value = is_write ? alpha_to_memory(transfer.datum, *reg) : 0;
    struct mmu_fault fault;
    if (is_write ? !alpha_write_virtual(cpu, va, &value, size, &fault)
                 : !alpha_read_virtual(cpu, va, &value, size, &fault)) {
        alpha_fault_previous(cpu, &fault);
        return;
    }
    if (!is_write) /* a load into register 31 is a prefetch, and never comes here */
        *reg = alpha_to_register(transfer.datum, value);
    if (!cpu->quiet_alignment)
        enter_with(cpu, SCB_UNALIGNED, va, is_write);
}

static bool deliver_hardware_interrupt(struct alpha_cpu *cpu)
{
    unsigned requests = cpu->interrupt_requests;
    if (cpu->ipl < VMS_CLOCK_IPL && requests & (ALPHA_IRQ_CLOCK | ALPHA_IRQ_IPI)) {
        bool is_clock = requests & ALPHA_IRQ_CLOCK;
        cpu->interrupt_requests &= ~(unsigned)(is_clock ? ALPHA_IRQ_CLOCK : ALPHA_IRQ_IPI);
        cpu->has_taken_ipi |= !is_clock;
        interrupt(cpu, is_clock ? SCB_CLOCK : SCB_INTERPROCESSOR, VMS_CLOCK_IPL);
        return true;
    }
    if (cpu->ipl < DEVICE_IPL && requests & ALPHA_IRQ_DEVICE) {
        unsigned vector = cpu->platform.device_vector(cpu->platform.context);
        if (vector != 0)
            interrupt(cpu, vector, DEVICE_IPL);
        return vector != 0;
    }
    return false;
}

void vms_poll_interrupts(struct alpha_cpu *cpu)
{
    if (deliver_hardware_interrupt(cpu))
        return;
    if (cpu->sisr >> cpu->ipl > 1) {
        unsigned level = 31 - (unsigned)__builtin_clz(cpu->sisr);
        cpu->sisr &= ~(1U << level);
        interrupt(cpu, SCB_SOFTWARE + level * SCB_ENTRY_BYTES, level);
        return;
    }
    unsigned due = cpu->astsr & cpu->asten & ((2U << alpha_mode(cpu)) - 1);
    if (due && cpu->ipl < AST_IPL) {
        unsigned mode = (unsigned)__builtin_ctz(due);
        cpu->astsr &= ~(1U << mode);
        if (enter(cpu, SCB_AST + mode * SCB_ENTRY_BYTES, MODE_KERNEL))
            cpu->ipl = AST_IPL;
    }
}

bool vms_pop_frame(struct alpha_cpu *cpu)
{
    uint64_t sp = cpu->r[REG_SP];
    struct vms_frame frame;
    struct mmu_fault fault;
    if (!is_aligned(sp, FRAME_ALIGNMENT)) {
        vms_exception(cpu, SCB_ILLEGAL_OPERAND);
        return false;
    }
    if (!alpha_read_virtual(cpu, sp, &frame, sizeof frame, &fault)) {
        alpha_fault_previous(cpu, &fault);
        return false;
    }
    enum mmu_mode mode = (enum mmu_mode)bit_field(frame.ps, PS_MODE_SHIFT, 2);
    if (alpha_mode(cpu) != MODE_KERNEL && (mode < alpha_mode(cpu) || frame.ps & ~PS_UNPRIVILEGED)) {
        vms_exception(cpu, SCB_ILLEGAL_OPERAND);
        return false;
    }
    memcpy(&cpu->r[2], frame.r2_to_r7, sizeof frame.r2_to_r7);
    cpu->pc = align_down(frame.pc, ALPHA_INSTRUCTION_BYTES);
    cpu->r[REG_SP] = (sp + sizeof frame) | bit_field(frame.ps, PS_ALIGNMENT_SHIFT, 6);
    alpha_change_mode(cpu, mode);
    cpu->software_bits = frame.ps & PS_SOFTWARE;
    cpu->in_interrupt = frame.ps & PS_IP;
    cpu->ipl = mode == MODE_KERNEL ? (unsigned)bit_field(frame.ps, PS_IPL_SHIFT, 5) : 0;
    cpu->lock_flag = cpu->interrupt_flag = false;
    return true;
}
