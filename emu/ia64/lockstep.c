#include "emu/ia64/lockstep.h"

#include "emu/ia64/float_format.h"
#include "pal/ia64/stack.h"

/* The fields are in rows, of a register file each. */
enum row { OTHER, GENERAL, NAT, SIGNIFICAND, EXPONENT, BRANCH, APPLICATION, CONTROL, ROWS };
_Static_assert(ROWS *IA64_REGISTERS <= LOCKSTEP_FIELDS, "every row fits");

static void name_field(unsigned index, char *name, size_t size)
{
    static const char *const others[] = {"the PSR",
                                         "the predicates",
                                         "the frame marker",
                                         "the previous bundle",
                                         "the count of dirty registers",
                                         "the checksum of the hidden registers",
                                         "the set of ALAT entries"};
    static const char *const prefixes[ROWS] = {[GENERAL] = "r",
                                               [NAT] = "the NaT bit of r",
                                               [SIGNIFICAND] = "the significand of f",
                                               [EXPONENT] = "the sign and exponent of f",
                                               [BRANCH] = "b",
                                               [APPLICATION] = "ar",
                                               [CONTROL] = "cr"};
    if (index < COUNT_OF(others))
        snprintf(name, size, "%s", others[index]);
    else
        snprintf(name, size, "%s%u", prefixes[index / IA64_REGISTERS], index % IA64_REGISTERS);
}

/* Of the callers' registers and the other bank. */
static uint64_t hidden_checksum(const struct ia64_cpu *cpu)
{
    uint64_t sum = 0;
    for (int i = 1; i <= cpu->stack.dirty; i++) {
        unsigned at = (cpu->stack.top - (unsigned)i) % IA64_REGISTERS;
        sum = (sum * 31 + cpu->stack.values[at]) * 3 + cpu->stack.nats[at];
    }
    for (unsigned i = 0; i < BANKED_REGISTERS; i++)
        sum = (sum * 31 + cpu->other_bank[i]) * 3 + cpu->other_nats[i];
    return sum;
}

static uint64_t *row_of(struct lockstep_state *state, enum row row)
{
    return &state->fields[row * IA64_REGISTERS];
}

struct lockstep_state ia64_lockstep_state(const struct cpu *processor)
{
    const struct ia64_cpu *cpu = as_const_ia64(processor);
    struct lockstep_state state = {.name_field = name_field,
                                   .instructions = ia64_instruction_count(cpu),
                                   .pc = ia64_pc(cpu),
                                   .fields = {cpu->mmu.psr, cpu->pr, ia64_pack_frame(cpu->frame),
                                              cpu->previous_ip, (uint64_t)cpu->stack.dirty,
                                              hidden_checksum(cpu), cpu->alat.valid}};
    for (unsigned i = 0; i < FIRST_STACKED + (unsigned)cpu->frame.size; i++) {
        row_of(&state, GENERAL)[i] = cpu->r[i];
        row_of(&state, NAT)[i] = cpu->nat[i];
    }
    for (unsigned i = 0; i < IA64_REGISTERS; i++) {
        row_of(&state, SIGNIFICAND)[i] = cpu->f[i].significand;
        row_of(&state, EXPONENT)[i] = float_sign_and_exponent(cpu->f[i]);
    }
    memcpy(row_of(&state, BRANCH), cpu->b, sizeof cpu->b);
    memcpy(row_of(&state, APPLICATION), cpu->ar, sizeof cpu->ar);
    memcpy(row_of(&state, CONTROL), cpu->cr, sizeof cpu->cr);
    return state;
}
