#include "emu/alpha/lockstep.h"

static const char *const other_fields[] = {"the FPCR",
                                           "the mode and IPL",
                                           "the lock",
                                           "the unique value",
                                           "the kernel's stack pointer",
                                           "the user's stack pointer",
                                           "the reason for halting"};
enum { FIRST_INTEGER = COUNT_OF(other_fields), FIRST_FLOAT = FIRST_INTEGER + ALPHA_REGISTERS };

static void name_field(unsigned index, char *name, size_t size)
{
    if (index < FIRST_INTEGER)
        snprintf(name, size, "%s", other_fields[index]);
    else if (index < FIRST_FLOAT)
        snprintf(name, size, "R%u", index - FIRST_INTEGER);
    else
        snprintf(name, size, "F%u", index - FIRST_FLOAT);
}

struct lockstep_state alpha_lockstep_state(const struct cpu *processor)
{
    const struct alpha_cpu *cpu = as_const_alpha(processor);
    struct lockstep_state state = {
        .name_field = name_field,
        .instructions = alpha_instruction_count(cpu),
        .pc = cpu->pc,
        .fields = {cpu->fpcr, alpha_mode(cpu) << 8 | cpu->ipl,
                   cpu->lock_flag ? cpu->lock_pa + 1 : 0, cpu->unique, cpu->stack[MODE_KERNEL],
                   cpu->stack[cpu->mmu.kseg_enabled ? MODE_EXECUTIVE : MODE_USER], cpu->halt}};
    memcpy(state.fields + FIRST_INTEGER, cpu->r, sizeof cpu->r);
    memcpy(state.fields + FIRST_FLOAT, cpu->f, sizeof cpu->f);
    return state;
}
