#include "vms_services/ia64/executive.h"

#include "pal/ia64/interrupts.h"
#include "sdk/include/vms_abi.h"
#include "vms_services/core/callback.h"
#include "vms_services/core/creation.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/ia64/linux.h"
#include "vms_services/ia64/page_table.h"

enum { CALL_NUMBER = 15, MOST_REFILLS = 32, TRAPPED_FLAGS_SHIFT = 8 };
enum { DEFER_ALL_BUT_MISSES = 0x7e00 };

#define BACKING_STEP BIT(16)

static uint64_t backing_store(enum mmu_mode mode)
{
    return IA64_BACKING_STORES + mode * IA64_BACKING_SPACING;
}

bool ia64_grow_backing_store(struct vms_process *process, enum mmu_mode mode, uint64_t va)
{
    struct vms_attributes pages = demand_zero_pages(mode);
    uint64_t start = align_down(va, BACKING_STEP);
    return va - backing_store(mode) < vms_stack_limit(process) &&
           !range_tree_find(&process->space.mappings, va) &&
           vms_succeeded(
               space_create(process, (struct range){start, start + BACKING_STEP}, &pages));
}

static bool insert(struct ia64_executive *executive, struct mmu_fault *reference)
{
    struct ia64_mmu *mmu = &executive->cpu.mmu;
    struct ia64_table_walk walk = ia64_walk_table(mmu->memory, executive->root_pa, reference->va);
    reference->kind = ia64_table_verdict(&walk, reference->access, reference->mode);
    if (reference->kind != MMU_OK)
        return false;
    ia64_mmu_insert(mmu, reference->access == MMU_FETCH ? SIDE_INSTRUCTION : SIDE_DATA,
                    IA64_INTO_CACHE, reference->va, PAGE_SHIFT << 2,
                    ia64_entry_for(walk.page, reference->access, reference->mode));
    return true;
}

/* The TLB miss handlers. What they cannot mend gets the page table's verdict. */
static bool refill(void *context, struct ia64_interruption *event)
{
    struct ia64_executive *executive = context;
    struct ia64_cpu *cpu = &executive->cpu;
    uint64_t now = ia64_instruction_count(cpu);
    executive->refills = executive->refill_time == now ? executive->refills + 1 : 0;
    executive->refill_time = now;
    if (executive->refills > MOST_REFILLS) { /* kernel-mode code has taken the MMU over */
        event->fault.kind = MMU_ACV;
        return false;
    }
    if (event->vector == VECTOR_VHPT &&
        insert(executive, &(struct mmu_fault){.access = MMU_READ, .va = event->iha}))
        return true;
    if (insert(executive, &event->fault))
        return true;
    if (event->isr & ISR_SP)
        ia64_set_psr(cpu, cpu->mmu.psr | PSR_ED);
    return event->isr & ISR_SP;
}

bool ia64_has_long_instruction(struct vms_process *process, uint64_t bundle_va)
{
    enum { TEMPLATE_BITS = 0x1e, MLX = 4 };
    uint8_t first = 0;
    return guest_read(process, bundle_va, &first, 1) && (first & TEMPLATE_BITS) == MLX;
}

static void skip_instruction(struct ia64_executive *executive)
{
    struct ia64_cpu *cpu = &executive->cpu;
    bool is_long = cpu->slot == 1 &&
                   ia64_has_long_instruction(vms_current_process(&executive->system), cpu->ip);
    ia64_set_pc(cpu, is_long || cpu->slot == BUNDLE_SLOTS - 1 ? cpu->ip + BUNDLE_BYTES
                                                              : ia64_pc(cpu) + 1);
}

/* The second argument points at the argument information and the arguments, and the third is the
 * return address by which reports name the call. */
static void call_service(struct ia64_executive *executive, uint64_t pc)
{
    struct vms_process *process = vms_current_process(&executive->system);
    const uint64_t *r = executive->cpu.r, list = r[FIRST_STACKED + 1];
    struct vms_entry entry = {.number = r[CALL_NUMBER],
                              .return_address = r[FIRST_STACKED + 2],
                              .own_pc = pc,
                              .rest_va = list + sizeof *r};
    if (guest_read(process, list, &entry.information, sizeof entry.information))
        executive_call_service(process, &entry);
    else
        ia64_set_register(&executive->cpu, IA64_RESULT, SS$_ACCVIO);
}

/* Linux takes the frame's outputs. Faultline's former C library gave its first registers. */
static void call_linux(struct ia64_executive *executive, uint64_t pc)
{
    struct vms_process *process = vms_current_process(&executive->system);
    const struct ia64_cpu *cpu = &executive->cpu;
    uint64_t number = cpu->r[CALL_NUMBER], arguments[LINUX_ARGUMENTS] = {0};
    bool takes_outputs = number >= IA64_FIRST_CALL || process->program->image.is_for_linux;
    unsigned first = FIRST_STACKED + (takes_outputs ? cpu->frame.locals : 0);
    for (unsigned i = 0; i < LINUX_ARGUMENTS && first + i < IA64_REGISTERS; i++)
        arguments[i] = cpu->r[first + i];
    executive_call_linux(process, &(struct vms_entry){.number = number,
                                                      .return_address = cpu->b[0],
                                                      .registers = arguments,
                                                      .own_pc = pc});
}

static void handle_break(struct ia64_executive *executive, uint64_t immediate, uint64_t pc)
{
    struct vms_process *process = vms_current_process(&executive->system);
    const uint64_t *r = executive->cpu.r;
    switch (immediate) {
    case IA64_BREAK_RETURN: vms_callback_returned(process, r[IA64_RESULT]); break;
    case IA64_BREAK_CALL:
        if (r[CALL_NUMBER] < __VMS_CALLBACK_RETURN)
            call_linux(executive, pc);
        else
            call_service(executive, pc);
        break;
    case IA64_BREAK_DIVIDE: executive_trap(process, VMS_TRAP_DIVIDE); break;
    case IA64_BREAK_OVERFLOW: executive_trap(process, VMS_TRAP_OVERFLOW); break;
    default: executive_trap(process, VMS_TRAP_BREAK); break;
    }
}

static void memory_fault(struct ia64_executive *executive, const struct ia64_interruption *event)
{
    struct vms_process *process = vms_current_process(&executive->system);
    const struct mmu_fault *fault = &event->fault;
    if (executive->refills > MOST_REFILLS)
        condition_access_violation(process, fault);
    else if (!(event->isr & ISR_RS && fault->access == MMU_WRITE &&
               ia64_grow_backing_store(process->space_owner, fault->mode, fault->va)))
        condition_memory_fault(process, fault);
}

/* `flags` are in the FPSR's order; one of them is set. */
static void floating_exception(struct vms_process *process, uint64_t flags)
{
    static const int codes[] = {LINUX_FPE_FLOAT_INVALID,   LINUX_FPE_FLOAT_INVALID,
                                LINUX_FPE_FLOAT_DIVIDE,    LINUX_FPE_FLOAT_OVERFLOW,
                                LINUX_FPE_FLOAT_UNDERFLOW, LINUX_FPE_FLOAT_INEXACT};
    unsigned first = 0;
    while (first + 1 < COUNT_OF(codes) && !(flags & BIT(first)))
        first++;
    const struct vms_cause cause = {
        .source = FROM_TRAP, .signal = LINUX_SIGFPE, .signal_code = codes[first]};
    condition_exception(process, cause, SS$_HPARITH, NULL, 0);
}

/* Stands in for the whole IVT. A condition's PC is the next instruction, as on Alpha, unless it is
 * a memory fault. */
static bool intercept(void *context, const struct ia64_interruption *event)
{
    struct ia64_executive *executive = context;
    struct ia64_cpu *cpu = &executive->cpu;
    struct vms_process *process = vms_current_process(&executive->system);
    uint64_t pc = ia64_pc(cpu);
    if (event->fault.kind != MMU_OK) {
        memory_fault(executive, event);
        return true;
    }
    if (event->vector == VECTOR_EXTERNAL) {
        ia64_acknowledge_interrupt(cpu);
        ia64_end_interrupt(cpu);
        return true;
    }
    if (event->vector < VECTOR_FLOAT_TRAP)
        skip_instruction(executive);
    switch (event->vector) {
    case VECTOR_BREAK: handle_break(executive, event->iim, pc); break;
    case VECTOR_FLOAT_FAULT: floating_exception(process, event->isr); break;
    case VECTOR_FLOAT_TRAP: floating_exception(process, event->isr >> TRAPPED_FLAGS_SHIFT); break;
    case VECTOR_GENERAL: executive_trap(process, VMS_TRAP_OPCODE); break;
    case VECTOR_UNALIGNED: executive_trap(process, VMS_TRAP_UNALIGNED); break;
    case VECTOR_LOWER_PRIVILEGE ... VECTOR_SINGLE_STEP:
        ia64_set_psr(cpu, cpu->mmu.psr & ~(PSR_LP | PSR_TB | PSR_SS));
        executive_trap(process, VMS_TRAP_BREAK);
        break;
    default: executive_trap(process, VMS_TRAP_OPERAND); break;
    }
    return true;
}

static uint32_t region_register(unsigned region, unsigned space_number)
{
    enum { ID_SHIFT = 8 };
    uint32_t id = (space_number - 1) * IA64_REGIONS + region + 1;
    return id << ID_SHIFT | PAGE_SHIFT << SIZE_FIELD_SHIFT |
           (region <= VMS_LINUX_SPACES ? RR_VE : 0);
}

/* The MMU takes each set of region registers for an address space, so it hears only of the last
 * change. */
void ia64_set_region_ids(struct ia64_executive *executive, unsigned space_number)
{
    struct ia64_mmu *mmu = &executive->cpu.mmu;
    for (unsigned region = 1; region < IA64_REGIONS; region++)
        mmu->rr[region] = region_register(region, space_number);
    ia64_mmu_set_region(mmu, 0, region_register(0, space_number));
}

bool ia64_executive_init(struct ia64_executive *executive, struct physical_memory *memory,
                         const struct vms_limits *limits)
{
    struct ia64_cpu *cpu = &executive->cpu;
    if (!ia64_cpu_init(cpu, memory))
        return false;
    cpu->platform = (struct ia64_platform){executive, refill, intercept};
    ia64_set_region_ids(executive, 1);
    ia64_mmu_set_pta(&cpu->mmu, IA64_TABLE_BASE | IA64_VHPT_SHIFT << 2 | PTA_VE);
    ia64_mmu_set_dcr(&cpu->mmu, cpu->cr[CR_DCR] = DEFER_ALL_BUT_MISSES);
    ia64_set_psr(cpu, PSR_IC | PSR_DT | PSR_RT | PSR_IT | PSR_BN);
    vms_system_init(&executive->system, &vms_ia64, &cpu->common, memory, limits);
    vms_system_start(&executive->system);
    return true;
}

void ia64_executive_destroy(struct ia64_executive *executive)
{
    vms_system_destroy(&executive->system);
    ia64_cpu_destroy(&executive->cpu);
}

void ia64_start_program(struct vms_process *process, const uint64_t stack[MODE_COUNT],
                        uint64_t entry)
{
    struct ia64_executive *executive = ia64_executive_of(process->cpu);
    struct ia64_cpu *cpu = &executive->cpu;
    memcpy(executive->sp, stack, sizeof executive->sp);
    if (process->program->image.is_for_linux)
        executive->sp[MODE_USER] -= IA64_SCRATCH_BYTES;
    /* Made now, so that a program with no quota left can still call and be called. */
    for (enum mmu_mode mode = MODE_KERNEL; mode < MODE_COUNT; mode++) {
        executive->bsp[mode] = backing_store(mode);
        if (!ia64_grow_backing_store(process, mode, backing_store(mode)))
            vms_fail(process, "the image and its stacks do not fit in --page-file-quota");
    }
    cpu->r[IA64_SP] = executive->sp[MODE_KERNEL];
    cpu->ar[AR_BSPSTORE] = executive->bsp[MODE_KERNEL];
    ia64_change_mode(executive, MODE_USER);
    executive->previous_mode = MODE_USER;
    ia64_set_pc(cpu, align_down(entry, BUNDLE_BYTES));
}
