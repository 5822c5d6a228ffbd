/* Decoding: the table of encodings gives a slot's operation and operands, and then its completers
 * are read. */
#include "emu/ia64/completers.h"
#include "emu/ia64/encodings.h"
#include "emu/ia64/fields.h"

static uint8_t use_float(struct ia64_instruction *out, uint8_t number)
{
    if (number >= FIRST_WRITABLE_FLOAT)
        out->float_use |= number < FIRST_STACKED ? USES_LOW_FLOAT : USES_HIGH_FLOAT;
    return number;
}

/* A base register follows the load's target in the text, so r1 is known here. */
static bool take_updated_base(struct ia64_instruction *out, uint8_t number)
{
    out->r3 = out->updated = number;
    out->highest_target = (uint8_t)max_u64(out->highest_target, number);
    return number != 0 && number != out->r1;
}

/* False if the operand is a register that may not be written. */
static bool take_operand(struct ia64_instruction *out, struct ia64_operand operand)
{
    uint8_t value = (uint8_t)operand.value;
    switch (operand.role) {
    case ROLE_TARGET: out->r1 = out->highest_target = value; return value != 0;
    case ROLE_FLOAT_TARGET: out->f1 = use_float(out, value); return value >= FIRST_WRITABLE_FLOAT;
    case ROLE_UPDATED: return take_updated_base(out, value);
    case ROLE_R1: out->r1 = value; break;
    case ROLE_R2: out->r2 = value; break;
    case ROLE_R3: out->r3 = value; break;
    case ROLE_F1: out->f1 = value; break;
    case ROLE_F2: out->f2 = use_float(out, value); break;
    case ROLE_F3: out->f3 = use_float(out, value); break;
    case ROLE_F4: out->f4 = use_float(out, value); break;
    case ROLE_P1: out->p1 = value; break;
    case ROLE_P2: out->p2 = value; break;
    case ROLE_B1: out->b1 = value; break;
    case ROLE_B2: out->b2 = value; break;
    case ROLE_AR: out->ar = value; break;
    case ROLE_CR: out->cr = value; break;
    case ROLE_IMMEDIATE: out->immediate = operand.value; break;
    case ROLE_SHIFT_COUNT: out->shift_count = value; break;
    case ROLE_POSITION: out->position = value; break;
    case ROLE_LENGTH: out->length = value; break;
    case ROLE_TESTED_BIT: out->compare.tested_bit = value; break;
    case ROLE_FRAME_SIZE: out->frame.size = value; break;
    case ROLE_LOCALS: out->frame.locals = value; break;
    case ROLE_ROTATING: out->frame.rotating = value; break;
    case ROLE_AND_MASK: out->status.and_mask = value; break;
    case ROLE_OR_MASK: out->status.or_mask = value; break;
    case ROLE_HINT: break;
    }
    return true;
}

/* `out` starts as zeros. */
static void decode_slot(struct ia64_instruction *out, const struct ia64_syllable *syllable,
                        unsigned slot)
{
    out->operation = OP_ILLEGAL;
    out->slot = (uint8_t)slot;
    out->unit = (uint8_t)syllable->unit;
    out->updated = IA64_SINK;
    if (!syllable->unit) /* a reserved template faults whatever its slots hold */
        return;
    out->guard = out->predicate = read_field(syllable->bits, FIELD_PREDICATE);
    const struct ia64_encoding *row = ia64_match(syllable);
    if (!row)
        return;
    bool is_legal = true;
    for (const char *text = strchr(row->text, '<'); text; text = strchr(text, '<'))
        is_legal &= take_operand(out, ia64_read_operand(&text, syllable));
    out->highest_register = (uint8_t)max_u64(out->highest_target, max_u64(out->r2, out->r3));
    if (is_legal) {
        out->operation = (uint8_t)row->operation;
        ia64_decode_completers(out, syllable->bits);
    }
}

void ia64_decode(struct ia64_bundle *bundle, uint64_t low, uint64_t high)
{
    *bundle = (struct ia64_bundle){.low = low, .high = high};
    for (unsigned slot = 0; slot < BUNDLE_SLOTS; slot++) {
        struct ia64_syllable syllable = ia64_syllable_at(low, high, slot);
        struct ia64_instruction instruction;
        memset(&instruction, 0, sizeof instruction); /* an initialiser may skip part of a union */
        decode_slot(&instruction, &syllable, slot);
        if (instruction.operation != OP_NOP)
            bundle->instructions[bundle->count++] = instruction;
        bundle->slots++;
        if (syllable.unit == UNIT_X)
            break;
    }
}
