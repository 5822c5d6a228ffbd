/* An Itanium's threads and address spaces. */
#include "pal/ia64/registers.h"
#include "vms_services/ia64/executive.h"

enum { THREAD_POINTER = 13, SPACE_NUMBERS = 4095 };

/* The stacked registers that have not reached the backing store are saved with the rest, so a
 * switch never touches guest memory. */
struct registers {
    uint64_t r[IA64_REGISTERS], ar[IA64_REGISTERS], b[8], pr, pc, previous_ip, psr;
    uint8_t nat[IA64_REGISTERS];
    struct ia64_float f[IA64_REGISTERS];
    struct ia64_frame frame;
    struct ia64_stack stack;
    uint64_t sp[MODE_COUNT], bsp[MODE_COUNT];
    enum mmu_mode previous_mode;
};

static void save(struct cpu *processor, void *record)
{
    const struct ia64_executive *executive = ia64_executive_of(processor);
    const struct ia64_cpu *cpu = &executive->cpu;
    struct registers *saved = record;
    memcpy(saved->r, cpu->r, sizeof saved->r);
    memcpy(saved->nat, cpu->nat, sizeof saved->nat);
    memcpy(saved->f, cpu->f, sizeof saved->f);
    memcpy(saved->ar, cpu->ar, sizeof saved->ar);
    memcpy(saved->b, cpu->b, sizeof saved->b);
    memcpy(saved->sp, executive->sp, sizeof saved->sp);
    memcpy(saved->bsp, executive->bsp, sizeof saved->bsp);
    saved->pr = cpu->pr;
    saved->pc = ia64_pc(cpu);
    saved->previous_ip = cpu->previous_ip;
    saved->psr = cpu->mmu.psr;
    saved->frame = cpu->frame;
    saved->stack = cpu->stack;
    saved->previous_mode = executive->previous_mode;
}

static void load(struct cpu *processor, const void *record)
{
    struct ia64_executive *executive = ia64_executive_of(processor);
    struct ia64_cpu *cpu = &executive->cpu;
    const struct registers *saved = record;
    uint64_t clock_offset = cpu->ar[AR_ITC];
    ia64_set_psr(cpu, saved->psr); /* first, since it may change banks */
    memcpy(cpu->r, saved->r, sizeof saved->r);
    memcpy(cpu->nat, saved->nat, sizeof saved->nat);
    memcpy(cpu->f, saved->f, sizeof saved->f);
    memcpy(cpu->ar, saved->ar, sizeof saved->ar);
    memcpy(cpu->b, saved->b, sizeof saved->b);
    memcpy(executive->sp, saved->sp, sizeof saved->sp);
    memcpy(executive->bsp, saved->bsp, sizeof saved->bsp);
    cpu->ar[AR_ITC] = clock_offset;
    cpu->pr = saved->pr;
    ia64_set_pc(cpu, saved->pc);
    cpu->previous_ip = saved->previous_ip;
    cpu->frame = saved->frame;
    cpu->stack = saved->stack;
    cpu->alat.valid = 0;
    executive->previous_mode = saved->previous_mode;
}

static void inspect(const struct cpu *processor, const void *record,
                    void (*visit)(struct cpu *copy, void *context), void *context)
{
    struct ia64_executive copy = *ia64_executive_of(processor);
    /* So that loading the PSR changes nothing in the TLB, which the copy shares. */
    copy.cpu.mmu.psr = ((const struct registers *)record)->psr;
    load(&copy.cpu.common, record);
    visit(&copy.cpu.common, context);
}

static void select_space(struct cpu *processor, uint32_t root_frame, unsigned number)
{
    struct ia64_executive *executive = ia64_executive_of(processor);
    executive->root_pa = frame_address(root_frame);
    ia64_set_region_ids(executive, number);
}

static void start_clone(struct cpu *processor, const struct vms_clone_start *start)
{
    struct ia64_cpu *cpu = as_ia64(processor);
    if (start->sp)
        ia64_set_register(cpu, IA64_SP, start->sp);
    if (start->sets_thread_pointer)
        ia64_set_register(cpu, THREAD_POINTER, start->thread_pointer);
    if (start->sp && start->backing_store) {
        cpu->ar[AR_BSPSTORE] = align_down(start->backing_store, sizeof(uint64_t));
        cpu->ar[AR_RNAT] = 0;
        cpu->stack.dirty = 0;
    }
}

/* The executive has no entry code to be in the middle of. */
static bool may_interrupt(const struct cpu *processor)
{
    (void)processor;
    return true;
}

const struct vms_switcher vms_ia64_switcher = {
    .register_bytes = sizeof(struct registers),
    .space_numbers = SPACE_NUMBERS,
    .save = save,
    .load = load,
    .inspect = inspect,
    .select_space = select_space,
    .start = ia64_start_program,
    .start_clone = start_clone,
    .may_interrupt = may_interrupt,
};
