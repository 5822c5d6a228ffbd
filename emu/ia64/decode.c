#include "emu/ia64/encodings.h"

/* False if the operand is a register that may not be written. */
static bool take_operand(struct ia64_instruction *out, struct ia64_operand operand)
{
    uint8_t number = (uint8_t)operand.value;
    if (operand.style == 'f' && number > 1 && operand.role != ROLE_R1)
        out->float_use |= number < FIRST_STACKED ? USES_LOW_FLOAT : USES_HIGH_FLOAT;
    switch (operand.role) {
    case ROLE_R1: out->r1 = number; break;
    case ROLE_R2: out->r2 = number; break;
    case ROLE_R3: out->r3 = number; break;
    case ROLE_R4: out->r4 = number; break;
    case ROLE_TARGET:
        out->r1 = number;
        out->highest_target = operand.style == 'r' ? number : 0;
        return number > (operand.style == 'f');
    case ROLE_UPDATED: {
        bool is_distinct = number != out->highest_target;
        out->r3 = out->updated = number;
        out->highest_target = (uint8_t)max_u64(out->highest_target, number);
        return number != 0 && is_distinct;
    }
    case ROLE_IMMEDIATE: out->immediate = operand.value; break;
    case ROLE_POSITION: out->position = number; break;
    case ROLE_LENGTH: out->length = number; break;
    default: break;
    }
    return true;
}

/* Settles what the table leaves in the bits, where the interpreter's loop should not have to. */
static void specialise(struct ia64_instruction *out)
{
    bool is_unconditional = field(out, 12, 1);
    switch (out->operation) {
    case OP_LD1:
    case OP_ST1: out->operation = (uint8_t)(out->operation + field(out, 30, 2)); break;
    case OP_LOAD: /* .s, .bias and .acq differ from a plain load only when they miss */
        if (field(out, 32, 4) == 1 || field(out, 33, 3) == 2)
            out->operation = (uint8_t)(OP_LD1 + field(out, 30, 2));
        break;
    case OP_EXTR:
    case OP_EXTR_U:
    case OP_DEP_Z:
    case OP_DEP:
        out->length = (uint8_t)(out->length ? min_u64(out->length, 64U - out->position)
                                            : 8U << field(out, 27, 2));
        break;
    case OP_CMP_LT:
    case OP_CMP_LTU:
    case OP_CMP_EQ:
        out->position = (uint8_t)(32 * field(out, 34, 1));
        if (is_unconditional || out->r1 == out->r4)
            out->operation = OP_CMP;
        out->guard = is_unconditional ? 0 : out->guard;
        break;
    case OP_TEST:
        is_unconditional &= !field(out, 33, 1) && !field(out, 36, 1);
        /* fall through */
    case OP_FCMP:
    case OP_FCLASS: out->guard = is_unconditional ? 0 : out->guard; break;
    case OP_CLOOP:
    case OP_COUNTED_LOOP:
    case OP_WHILE_LOOP:
        out->operation = out->slot == BUNDLE_SLOTS - 1 ? out->operation : OP_ILLEGAL;
        /* fall through */
    case OP_FRCPA:
    case OP_ALLOC:
    case OP_COVER:
    case OP_CLRRRB:
    case OP_RFI:
    case OP_BSW:
    case OP_EPC: out->guard = 0; break;
    case OP_CALL: out->length = field(out, 37, 4) == 1; break; /* whether it is indirect */
    default: break;
    }
}

static struct ia64_instruction decode_slot(const struct ia64_syllable *syllable, unsigned slot)
{
    struct ia64_instruction out = {.bits = syllable->bits,
                                   .operation = OP_ILLEGAL,
                                   .slot = (uint8_t)slot,
                                   .unit = (uint8_t)syllable->unit,
                                   .guard = syllable->unit ? syllable->bits & 0x3f : 0,
                                   .updated = IA64_SINK};
    const struct ia64_encoding *row = ia64_match(syllable);
    if (!row)
        return out;
    bool is_legal = true;
    for (const char *text = row->text; (text = strchr(text, '<'));)
        is_legal &= take_operand(&out, ia64_read_operand(&text, syllable));
    if (is_legal) {
        out.operation = (uint8_t)row->operation;
        specialise(&out);
    }
    return out;
}

void ia64_decode(struct ia64_bundle *bundle, uint64_t low, uint64_t high)
{
    *bundle = (struct ia64_bundle){.low = low, .high = high};
    for (unsigned slot = 0; slot < BUNDLE_SLOTS; slot++) {
        struct ia64_syllable syllable = ia64_syllable_at(low, high, slot);
        struct ia64_instruction instruction = decode_slot(&syllable, slot);
        if (instruction.operation != OP_NOP)
            bundle->instructions[bundle->count++] = instruction;
        bundle->slots++;
        if (syllable.unit == UNIT_X)
            break;
    }
}
