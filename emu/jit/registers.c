/* Where the guest's integer registers are inside a block.
 *
 * Between blocks they are in their usual homes. A hot block gives the host registers to those that
 * it uses most, if that repays the exchange at every way in and out. */
#include "emu/jit/translator.h"

/* In host instructions, roughly. A write through memory also lengthens a chain of dependences. */
enum { READ_COST = 1, BASE_COST = 2, WRITE_COST = 3, EXCHANGE_COST = 6 };

struct x86_operand register_place(const struct translator *t, unsigned guest)
{
    return t->homes[guest] != NO_REGISTER ? x86_direct(t->homes[guest]) : memory_home(guest);
}

struct value register_value(const struct translator *t, unsigned guest)
{
    return (struct value){guest == REG_ZERO, 0, register_place(t, guest)};
}

enum x86_register result_register(const struct translator *t, unsigned guest)
{
    return t->homes[guest] != NO_REGISTER ? t->homes[guest] : RAX;
}

void set_register(struct translator *t, unsigned guest, enum x86_register host)
{
    if (guest != REG_ZERO && host != t->homes[guest])
        x86_op(t->hot, X86_STORE | X86_64, host, register_place(t, guest));
}

unsigned written_register(const struct guest_instruction *instruction)
{
    switch (instruction->format) {
    case FORMAT_OPERATE ... FORMAT_MOVE:
    case FORMAT_FROM_FLOAT: return alpha_rc(instruction->word);
    case FORMAT_ADDRESS:
    case FORMAT_CALL:
    case FORMAT_JUMP:
    case FORMAT_READ_STATE: return alpha_ra(instruction->word);
    case FORMAT_MEMORY: {
        struct alpha_transfer transfer = alpha_transfer_of(alpha_opcode(instruction->word));
        return transfer.datum < DATUM_F && (transfer.access == MMU_READ || transfer.is_locked)
                   ? alpha_ra(instruction->word)
                   : REG_ZERO;
    }
    default: return REG_ZERO;
    }
}

/* Adds what the instruction would pay for each register's being in memory. */
static void add_costs(const struct guest_instruction *instruction, uint64_t *costs)
{
    uint32_t word = instruction->word;
    uint64_t weight = instruction->weight;
    costs[written_register(instruction)] += WRITE_COST * weight;
    switch (instruction->format) {
    case FORMAT_OPERATE ... FORMAT_MOVE:
        costs[alpha_has_literal(word) ? REG_ZERO : alpha_rb(word)] += READ_COST * weight;
        /* fall through */
    case FORMAT_BRANCH: costs[alpha_ra(word)] += READ_COST * weight; break;
    case FORMAT_ADDRESS: costs[alpha_rb(word)] += READ_COST * weight; break;
    case FORMAT_MEMORY:
        costs[alpha_rb(word)] += BASE_COST * weight;
        if (written_register(instruction) == REG_ZERO && !is_floating(instruction))
            costs[alpha_ra(word)] += READ_COST * weight;
        break;
    default: break;
    }
}

/* How often the profile saw control leave the block here, or go to the interpreter. */
static uint64_t departures(struct translator *t, unsigned index)
{
    const struct guest_instruction *instruction = &t->code[index],
                                   *next = instruction_at(t, index + 1);
    if (instruction->format == FORMAT_JUMP || instruction->format == FORMAT_PAL ||
        instruction->format == FORMAT_READ_STATE || is_call(instruction))
        return instruction->weight;
    if (is_local_branch(instruction) ? local_target(t, index) != NULL : next != NULL)
        return 0;
    bool goes_on = next && falls_through(t, instruction);
    return instruction->weight - (goes_on ? min_u64(instruction->weight, next->weight) : 0);
}

static bool exchange_one(struct translator *t, const uint64_t *costs)
{
    unsigned best = REG_ZERO, worst = REG_ZERO;
    for (unsigned guest = 0; guest < REG_ZERO; guest++) {
        if (t->homes[guest] == NO_REGISTER && (best == REG_ZERO || costs[guest] > costs[best]))
            best = guest;
        if (t->homes[guest] != NO_REGISTER && (worst == REG_ZERO || costs[guest] < costs[worst]))
            worst = guest;
    }
    if (costs[best] <= costs[worst] + EXCHANGE_COST * t->crossings)
        return false;
    t->homes[best] = t->homes[worst];
    t->homes[worst] = NO_REGISTER;
    return true;
}

static void move_homes(const struct translator *t, struct x86 *code, bool to_own)
{
    for (unsigned pass = 0; pass < 2; pass++) {
        for (unsigned guest = 0; guest < REG_ZERO; guest++) {
            bool takes_own = to_own == (pass == 1);
            enum x86_register host = takes_own ? t->homes[guest] : usual_home(guest);
            if (host != NO_REGISTER && t->homes[guest] != usual_home(guest))
                x86_op(code, (pass ? X86_LOAD : X86_STORE) | X86_64, host, memory_home(guest));
        }
    }
}

void plan_registers(struct translator *t)
{
    for (unsigned guest = 0; guest < ALPHA_REGISTERS; guest++)
        t->homes[guest] = (uint8_t)usual_home(guest);
    if (!t->is_hot)
        return;
    uint64_t costs[ALPHA_REGISTERS] = {0};
    t->crossings = 1;
    for (unsigned i = t->first; i < t->end; i++) {
        if (t->code[i].is_reachable) {
            add_costs(&t->code[i], costs);
            t->crossings += departures(t, i);
        }
    }
    if (!exchange_one(t, costs))
        return;
    while (exchange_one(t, costs))
        continue;
    t->take_own_homes = t->cold->position;
    move_homes(t, t->cold, true);
    x86_return(t->cold, 0);
    t->take_usual_homes = t->cold->position;
    move_homes(t, t->cold, false);
    x86_return(t->cold, 0);
}

void take_homes(const struct translator *t, struct x86 *code, bool are_own)
{
    if (t->take_own_homes && code == t->hot)
        move_homes(t, code, are_own);
    else if (t->take_own_homes)
        x86_jump(code, AS_CALL, are_own ? t->take_own_homes : t->take_usual_homes);
}
