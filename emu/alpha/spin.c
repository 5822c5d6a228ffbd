#include "emu/alpha/spin.h"

#include "emu/alpha/execute.h"
#include "emu/alpha/integer.h"
#include "pal/alpha/codes.h"
#include "pal/alpha/osf.h"
#include "pal/alpha/vms.h"

/* NetBSD's idle loop calls a dozen functions, which use the same stack in turn. */
enum { MOST_CHANGES = 16, QUADWORD = 8 };

/* An aligned quadword to which the trial has given a value that RAM does not hold. */
struct change {
    const uint8_t *ram;
    uint8_t bytes[QUADWORD];
};

struct trial {
    const struct alpha_cpu *cpu;
    uint64_t pc, r[ALPHA_REGISTERS];
    unsigned ipl;
    const uint8_t *locked; /* the quadword that LDx_L has read, or NULL */
    struct loop_inputs *inputs;
    uint64_t code_page; /* the virtual address of `code`, unless that is NULL */
    const uint8_t *code;
    unsigned change_count;
    struct change changes[MOST_CHANGES];
};

/* Where the host keeps `size` aligned bytes. NULL if the reference would trap or reach a device. */
static const uint8_t *find_ram(const struct alpha_cpu *cpu, uint64_t va, unsigned size,
                               enum mmu_access access)
{
    struct alpha_walk walk = alpha_explain(&cpu->mmu, va, access, alpha_mode(cpu));
    return walk.fault.kind == MMU_OK ? physical_for_read(cpu->mmu.memory, walk.pa, size) : NULL;
}

/* The trial's stores are not looked at: new code need not be seen before an IMB. */
static bool fetch(struct trial *trial, uint32_t *word)
{
    uint64_t page = align_down(trial->pc, PAGE_BYTES);
    if (!trial->code || page != trial->code_page) {
        trial->code = find_ram(trial->cpu, page, PAGE_BYTES, MMU_FETCH);
        trial->code_page = page;
    }
    if (!trial->code || !is_aligned(trial->pc, ALPHA_INSTRUCTION_BYTES))
        return false;
    *word = (uint32_t)load_le(trial->code + (trial->pc - page), ALPHA_INSTRUCTION_BYTES);
    return true;
}

/* Another processor may be writing it, so the trial reads each quadword only once if it can. */
static uint64_t read_input(struct trial *trial, const uint8_t *ram)
{
    struct loop_inputs *inputs = trial->inputs;
    uint64_t pa = (uint64_t)(ram - trial->cpu->mmu.memory->ram);
    for (unsigned i = 0; i < inputs->count; i++)
        if (inputs->addresses[i] == pa)
            return inputs->values[i];
    uint64_t value = load_whole(ram, QUADWORD);
    if (inputs->count < MAX_LOOP_INPUTS) {
        inputs->addresses[inputs->count] = pa;
        inputs->values[inputs->count++] = value;
    }
    return value;
}

/* The quadword at `ram` as the trial sees it. It is off the list until it is put back. */
static struct change take_quadword(struct trial *trial, const uint8_t *ram)
{
    struct change change = {.ram = ram};
    for (unsigned i = 0; i < trial->change_count; i++) {
        if (trial->changes[i].ram == ram) {
            change = trial->changes[i];
            trial->changes[i] = trial->changes[--trial->change_count];
            return change;
        }
    }
    store_le(change.bytes, QUADWORD, read_input(trial, ram));
    return change;
}

static bool put_quadword_back(struct trial *trial, const struct change *change)
{
    if (load_le(change->bytes, QUADWORD) == read_input(trial, change->ram))
        return true;
    if (trial->change_count == MOST_CHANGES)
        return false;
    trial->changes[trial->change_count++] = *change;
    return true;
}

static bool try_transfer(struct trial *trial, uint32_t word)
{
    struct alpha_transfer transfer = alpha_transfer_of(alpha_opcode(word));
    unsigned size = alpha_datum_size(transfer.datum);
    uint64_t va = trial->r[alpha_rb(word)] + alpha_displacement(word);
    if (transfer.is_rounded)
        va = align_down(va, QUADWORD);
    if (transfer.datum >= DATUM_F || !is_aligned(va, size))
        return false;
    const uint8_t *ram = find_ram(trial->cpu, align_down(va, QUADWORD), QUADWORD, transfer.access);
    if (!ram || (transfer.is_locked && transfer.access == MMU_WRITE && ram != trial->locked))
        return false;

    struct change quadword = take_quadword(trial, ram);
    uint8_t *datum = quadword.bytes + va % QUADWORD;
    uint64_t *ra = &trial->r[alpha_ra(word)];
    if (transfer.access == MMU_WRITE)
        store_le(datum, size, *ra);
    else
        *ra = alpha_to_register(transfer.datum, load_le(datum, size));
    if (transfer.is_locked)
        trial->locked = transfer.access == MMU_READ ? ram : NULL;
    if (transfer.is_locked && transfer.access == MMU_WRITE)
        *ra = 1;
    return put_quadword_back(trial, &quadword);
}

/* The calls with which a kernel finds its processor's data and holds interrupts off. */
static bool try_pal_call(struct trial *trial, uint32_t function)
{
    const struct alpha_cpu *cpu = trial->cpu;
    if (alpha_mode(cpu) != MODE_KERNEL)
        return false;
    if (cpu->palcode == &vms_palcode) {
        trial->r[REG_V0] =
            function == VMS_PAL_MFPR_WHAMI ? cpu->common.number : cpu->processor_value;
        return function == VMS_PAL_MFPR_WHAMI || function == VMS_PAL_MFPR_PRBR;
    }
    switch (function) {
    case OSF_PAL_WHAMI: trial->r[REG_V0] = cpu->common.number; return true;
    case OSF_PAL_RDVAL: trial->r[REG_V0] = cpu->processor_value; return true;
    case OSF_PAL_RDPS: trial->r[REG_V0] = trial->ipl; return true;
    case OSF_PAL_SWPIPL:
        trial->r[REG_V0] = trial->ipl;
        trial->ipl = trial->r[REG_A0] & OSF_MAX_IPL;
        return cpu->interrupt_requests == 0; /* or the new level might let one in */
    default: return false;
    }
}

/* False for an instruction that may change something of which the trial has no copy. */
static bool try_instruction(struct trial *trial, uint32_t word)
{
    enum alpha_operation operation = alpha_decode(word);
    uint64_t *ra = &trial->r[alpha_ra(word)], *rc = &trial->r[alpha_rc(word)];
    uint64_t rb = trial->r[alpha_rb(word)], b = alpha_has_literal(word) ? alpha_literal(word) : rb;
    trial->pc += ALPHA_INSTRUCTION_BYTES;
    if (alpha_is_no_op(operation, word))
        return true;
    switch (alpha_instructions[operation].format) {
    case FORMAT_PAL: return try_pal_call(trial, alpha_pal_function(word));
    case FORMAT_MEMORY: return try_transfer(trial, word);
    case FORMAT_ADDRESS:
        *ra = rb + (alpha_displacement(word) << (operation == ALPHA_LDAH ? 16 : 0));
        return true;
    case FORMAT_OPERATE:
    case FORMAT_UNARY: *rc = alpha_integer_result(operation, *ra, b); return true;
    case FORMAT_MOVE: *rc = alpha_passes(operation, *ra) ? b : *rc; return true;
    case FORMAT_BRANCH:
        trial->pc += alpha_passes(operation, *ra) ? alpha_branch_offset(word) : 0;
        return true;
    case FORMAT_CALL:
        *ra = trial->pc;
        trial->pc += alpha_branch_offset(word);
        return true;
    case FORMAT_JUMP:
        *ra = trial->pc;
        trial->pc = align_down(rb, ALPHA_INSTRUCTION_BYTES);
        return true;
    default: return false;
    }
}

static bool is_back_at_start(const struct trial *trial)
{
    const struct alpha_cpu *cpu = trial->cpu;
    return trial->pc == cpu->pc && trial->ipl == cpu->ipl && trial->change_count == 0 &&
           memcmp(trial->r, cpu->r, sizeof trial->r) == 0;
}

bool alpha_is_spinning(const struct alpha_cpu *cpu, unsigned longest, struct loop_inputs *inputs)
{
    struct trial trial = {.cpu = cpu, .pc = cpu->pc, .ipl = cpu->ipl, .inputs = inputs};
    inputs->count = 0;
    memcpy(trial.r, cpu->r, sizeof trial.r);
    /* Meeting the first PC in another state settles nothing: a loop may call a function twice. */
    for (unsigned step = 0; step < longest; step++) {
        uint32_t word;
        if (!fetch(&trial, &word) || !try_instruction(&trial, word))
            return false;
        trial.r[REG_ZERO] = 0;
        if (is_back_at_start(&trial))
            return true;
    }
    return false;
}
