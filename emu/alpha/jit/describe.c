/* Decoding an instruction, and telling the core what it needs to plan a block. */
#include "emu/alpha/jit/state.h"
#include "pal/checker.h"

static bool is_translated(const struct translator *t, struct alpha_transfer transfer)
{
    if (transfer.datum == DATUM_S && transfer.access == MMU_WRITE)
        return host_has(t, HOST_BMI2); /* it needs PEXT */
    return transfer.datum != DATUM_F && transfer.datum != DATUM_G;
}

static void describe_memory(const struct translator *t, const struct decoded *instruction,
                            struct description *is)
{
    struct alpha_transfer transfer = transfer_of(instruction);
    /* LDQ_U and STQ_U take any address, and stay in the page of the byte that it names. */
    unsigned size = transfer.is_rounded ? 1 : alpha_datum_size(transfer.datum);
    is->reference = (struct reference){
        .exists = true,
        .is_translated = is_translated(t, transfer),
        .base = (uint8_t)alpha_rb(instruction->word),
        .access = (uint8_t)transfer.access,
        .size_log = (uint8_t)__builtin_ctz(size),
        .displacement = (int32_t)alpha_displacement(instruction->word),
    };
    if (transfer.datum >= DATUM_F)
        return;
    if (transfer.access == MMU_READ || transfer.is_locked) /* STx_C writes its outcome */
        is->written = (uint8_t)alpha_ra(instruction->word);
}

/* BSR and JSR are calls only if they keep a return address. BR may keep one too, but code uses that
 * to learn its own address, and never returns. */
static void describe_jump(const struct decoded *instruction, struct description *is)
{
    is->written = (uint8_t)alpha_ra(instruction->word);
    if ((instruction->operation == ALPHA_BSR || instruction->operation == ALPHA_JSR) &&
        is->written != REG_ZERO)
        is->flow = FLOW_CALL;
    else
        is->flow = instruction->format == FORMAT_CALL ? FLOW_JUMP : FLOW_UNKNOWN;
    is->is_indirect = instruction->format == FORMAT_JUMP;
    is->is_return = instruction->operation == ALPHA_RET;
    if (is->is_indirect)
        is->read = (uint8_t)alpha_rb(instruction->word);
}

static void describe(const struct translator *t, const struct decoded *instruction,
                     struct description *is)
{
    uint32_t word = instruction->word;
    uint8_t ra = (uint8_t)alpha_ra(word), rb = (uint8_t)alpha_rb(word),
            rc = (uint8_t)alpha_rc(word);
    switch (instruction->format) {
    case FORMAT_ILLEGAL: is->flow = FLOW_UNKNOWN; break;
    case FORMAT_PAL:
        is->is_system_call = true;
        if (alpha_is_thunk_call(t, word))
            is->flow = FLOW_UNKNOWN;
        break;
    case FORMAT_ADDRESS:
        is->written = ra;
        is->read = rb;
        break;
    case FORMAT_MEMORY: describe_memory(t, instruction, is); break;
    case FORMAT_OPERATE:
    case FORMAT_UNARY:
    case FORMAT_CHECKED:
    case FORMAT_MOVE:
    case FORMAT_FROM_FLOAT: is->written = rc; break;
    case FORMAT_BRANCH:
    case FORMAT_FLOAT_BRANCH: is->flow = FLOW_BRANCH; break;
    case FORMAT_CALL:
    case FORMAT_JUMP: describe_jump(instruction, is); break;
    case FORMAT_READ_STATE: is->written = ra; break;
    default: break;
    }
}

void alpha_describe(struct translator *t, unsigned index, const uint8_t *host)
{
    uint32_t word = (uint32_t)load_le(host, ALPHA_INSTRUCTION_BYTES);
    enum alpha_operation operation = alpha_decode(word);
    struct decoded *instruction = decoded_at(t, index);
    *instruction = (struct decoded){
        .word = word, .operation = operation, .format = alpha_instructions[operation].format};
    /* The host keeps stores in order by itself, so WMB needs no code. */
    bool needs_fence = operation == ALPHA_MB && alpha_is_fence(t->jit->guest.cpu, operation);
    if (alpha_is_no_op(operation, word) && !needs_fence)
        instruction->format = FORMAT_HINT;
    /* Like an illegal instruction, a hooked one is the interpreter's, and may lead anywhere. */
    const struct checker *checker = t->jit->guest.cpu->checker;
    if (checker && may_be_hooked(checker, pc_of(t, index)))
        instruction->format = FORMAT_ILLEGAL;
    t->code[index].is = (struct description){
        .words = 1,
        .flow = FLOW_NEXT,
        .written = REG_ZERO,
        .read = REG_ZERO,
        .needs_entry_check = is_floating(instruction),
        .distance = 1 + (int32_t)alpha_branch_offset(word) / ALPHA_INSTRUCTION_BYTES,
    };
    describe(t, instruction, &t->code[index].is);
}
