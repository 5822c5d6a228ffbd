/* The translator against the interpreter, on seeded random code that faults, rewrites itself and
 * runs across pages, while its mappings and floating-point state change under it. */
#include "emu/alpha/lockstep.h"

#include <stdlib.h>

#include "emu/alpha/execute.h"
#include "emu/alpha/interpreter.h"
#include "emu/alpha/jit/front_end.h"
#include "pal/alpha/osf.h"
#include "tests/unit/random_alpha.h"

enum { CODE_WORDS = CODE_PAGES * 2048, ROUNDS = 400, SEEDS = 48 };
/* Registers that hold addresses: both those kept in host registers and others. */
static const unsigned pointers[] = {4, 9, 10, 11, 12};

static void write_code(uint32_t *code, uint64_t *seed, bool uses_floats)
{
    enum { RESERVED_OPCODE = 0x04000000, RPCC = 0x601fc000, RC = 0x601fe000, MB = 0x60004000 };
    static const uint32_t others[] = {OSF_PAL_CALLSYS,
                                      PAL_IMB,
                                      PAL_READ_UNIQUE,
                                      PAL_WRITE_UNIQUE,
                                      OSF_PAL_SWPIPL,
                                      OSF_PAL_RDPS,
                                      PAL_BPT,
                                      RESERVED_OPCODE,
                                      RPCC,
                                      RC,
                                      MB};
    unsigned base = pointers[0];
    for (uint32_t *end = code + CODE_WORDS - 3; code < end;) {
        unsigned kind = random_below(seed, 100);
        int near = (int)random_below(seed, 28) - 8;
        if (kind < 10)
            base = pointers[random_below(seed, COUNT_OF(pointers))];
        if (kind < 28) {
            *code++ = random_transfer(seed, base, uses_floats);
        } else if (kind < 31) {
            *code++ = memory_word(0x08, base, base, near * 8);
        } else if (kind < 35) {
            unsigned reg = random_register(seed);
            *code++ = memory_word(0x09, reg, random_register(seed), (int)random_bits(seed));
            *code++ = memory_word(0x08, reg, near & 1 ? reg : base, (int)random_bits(seed));
        } else if (kind < 43) {
            *code++ = branch_word(0x38 + random_below(seed, 8), random_register(seed), near);
        } else if (kind < 45) {
            *code++ = branch_word(uses_floats ? 0x31 + random_below(seed, 3) + (near & 4) : 0x30,
                                  uses_floats ? random_register(seed) : REG_ZERO, near);
        } else if (kind < 47) {
            *code++ = branch_word(0x34, REG_RA, near * (near & 1 ? 1 : 90));
        } else if (kind < 48) { /* a computed jump or call */
            *code++ = branch_word(0x30, REG_PV, 0);
            *code++ = literal_word(0x10, 0x20, REG_PV, random_below(seed, 256));
            *code++ =
                memory_word(0x1a, near & 1 ? REG_RA : REG_ZERO, REG_PV, near & 2 ? 0x4000 : 0);
        } else if (kind < 50) {
            *code++ = memory_word(0x1a, REG_ZERO, REG_RA, 0x8000);
        } else if (kind < 52 && uses_floats) { /* the FPCR, saved and restored */
            *code++ = 0x17U << 26 | 7 << 21 | 7 << 16 | (near & 1 ? 0x25 : 0x24) << 5 | 7;
        } else if (kind < 53) {
            *code++ = others[random_below(seed, COUNT_OF(others))];
        } else {
            *code++ = random_operate(seed, uses_floats && kind < 80);
        }
    }
}

static void set_up(struct side *side, uint64_t seed, bool uses_floats)
{
    set_up_side(side, &seed);
    write_code((uint32_t *)quadwords(side, CODE_PAGE), &seed, uses_floats);
}

/* Rewritten code can do that, with no invalidate. Either engine may then use a stale entry. */
static bool has_changed_tables(const struct alpha_mmu *mmu)
{
    return mmu->table_pa != TABLE_FRAME * PAGE_BYTES || mmu->tlb.space != 1 ||
           mmu->system_boundary != UINT64_MAX;
}

/* Starts somewhere else, with other values, and now and then in another world. */
static void disturb(struct side *side, uint64_t seed)
{
    static const uint64_t refusals[] = {0,     0,       0,       0,       0,
                                        PTE_V, PTE_FOR, PTE_FOW, PTE_FOE, PTE_KWE << 1};
    const uint64_t no_traps =
        FPCR_INVD | FPCR_DZED | FPCR_OVFD | FPCR_UNFD | FPCR_INED | FPCR_DYN_NEAREST;
    struct alpha_cpu *cpu = &side->cpu;
    bool is_kernel = random_below(&seed, 3) == 0;
    alpha_change_mode(cpu, MODE_KERNEL);
    cpu->r[REG_SP] = ALPHA_KSEG_BASE + STACK_TOP_PAGE * PAGE_BYTES;
    alpha_change_mode(cpu, is_kernel ? MODE_KERNEL : OSF_USER_MODE);
    if (has_changed_tables(&cpu->mmu)) {
        cpu->mmu.system_boundary = UINT64_MAX;
        alpha_mmu_switch(&cpu->mmu, TABLE_FRAME, 1);
        alpha_mmu_tbia(&cpu->mmu);
    }
    cpu->halt = ALPHA_RUNNING;
    cpu->ipl = 0;
    for (unsigned entry = 0; entry < OSF_ENTRIES; entry++)
        cpu->entry[entry] = ALPHA_KSEG_BASE + HANDLER_PAGE * PAGE_BYTES;
    for (unsigned reg = 0; reg < REG_RA; reg++) {
        cpu->r[reg] = random_value(&seed);
        cpu->f[reg] = random_value(&seed);
    }
    for (size_t i = 0; i < COUNT_OF(pointers); i++) {
        uint64_t page = random_below(&seed, 30)
                            ? DATA_PAGE + random_below(&seed, PAGES - DATA_PAGE + 1)
                            : CODE_PAGE + random_below(&seed, CODE_PAGES);
        uint64_t offset = random_below(&seed, random_below(&seed, 3) ? PAGE_BYTES : 128);
        cpu->r[pointers[i]] = (is_kernel && random_below(&seed, 2) ? ALPHA_KSEG_BASE : 0) +
                              page * PAGE_BYTES + (random_below(&seed, 20) ? offset & ~7U : offset);
    }
    /* Near the end of a page, as often as not. */
    uint64_t word = random_below(&seed, 2)
                        ? random_below(&seed, CODE_WORDS)
                        : 2048 * (1 + random_below(&seed, CODE_PAGES)) - random_below(&seed, 64);
    cpu->r[REG_RA] = cpu->pc = (is_kernel && random_below(&seed, 2) ? ALPHA_KSEG_BASE : 0) +
                               CODE_PAGE * PAGE_BYTES + 4 * word;
    if (random_below(&seed, 40) == 0)
        cpu->r[pointers[1]] =
            align_down(cpu->pc, 8); /* it will rewrite the block that is running */
    cpu->fp_enabled = random_below(&seed, 20) != 0;
    cpu->fpcr = random_below(&seed, 5) ? no_traps : random_bits(&seed) & FPCR_WRITABLE;
    cpu->f[7] = cpu->fpcr;
    unsigned page = CODE_PAGE + random_below(&seed, PAGES - CODE_PAGE);
    if (random_below(&seed, 4) == 0)
        map_page(side, page,
                 random_below(&seed, 8) ? page : CODE_PAGE + random_below(&seed, CODE_PAGES),
                 refusals[random_below(&seed, COUNT_OF(refusals))]);
    alpha_set_budget(cpu, 100 + random_below(&seed, 1500));
}

START_TEST(both_engines_agree_on_random_code)
{
    static struct side translated, interpreted;
    struct error error;
    struct jit_options options = jit_default_options();
    options.warm_up = _i % 7 == 6;
    options.host_features &= _i % 5 == 4 ? 0 : ~0U;
    bool is_cramped = _i % 3 == 2;
    if (is_cramped)
        options.code_bytes = 768 << 10;
    bool heats_quickly = _i % 4 < 2 || _i % 11 == 0;
    if (heats_quickly)
        jit_make_eager(&options);
    set_up(&translated, _i, _i % 2);
    set_up(&interpreted, _i, _i % 2);
    struct alpha_interpreter *interpreter = alpha_interpreter_create(false);
    struct jit *jit = alpha_jit_create(&translated.cpu, &options, &error);
    ck_assert_msg(jit, "%s", error.text);
    for (uint64_t round = 0, seed = _i; round < ROUNDS; round++) {
        uint64_t round_seed = random_bits(&seed);
        disturb(&translated, round_seed);
        disturb(&interpreted, round_seed);
        jit_run(jit);
        alpha_interpret(interpreter, &interpreted.cpu);
        struct lockstep_state ours = alpha_lockstep_state(&translated.cpu.common),
                              theirs = alpha_lockstep_state(&interpreted.cpu.common);
        if (has_changed_tables(&interpreted.cpu.mmu) && !lockstep_agree(&ours, &theirs, &error))
            break;
        REQUIRE(lockstep_agree(&ours, &theirs, &error), "round %d: %s", (int)round, error.text);
        REQUIRE(memcmp(translated.memory.ram, interpreted.memory.ram, FRAMES * PAGE_BYTES) == 0,
                "round %d: memory differs", (int)round);
    }
    ck_assert_uint_gt(jit_counters(jit)->blocks, ROUNDS);
    ck_assert(_i >= SEEDS || jit_counters(jit)->dropped_pages > 0);
    ck_assert(!heats_quickly || jit_counters(jit)->hot_blocks > 0);
    ck_assert(!is_cramped || jit_counters(jit)->flushes > 0);
    jit_destroy(jit);
    alpha_interpreter_destroy(interpreter);
}
END_TEST

START_TEST(a_difference_is_named)
{
    struct error error;
    struct alpha_cpu cpu = {0};
    struct lockstep_state before = alpha_lockstep_state(&cpu.common);
    cpu.f[7] = 0xab;
    struct lockstep_state after = alpha_lockstep_state(&cpu.common);
    ck_assert(!lockstep_agree(&after, &before, &error));
    ck_assert_ptr_nonnull(strstr(error.text, "F7 is AB translated and 0 interpreted"));
}
END_TEST

/* LOCKSTEP_SEEDS asks for a longer search. */
void add_lockstep_tests(TCase *tests)
{
    const char *wanted = getenv("LOCKSTEP_SEEDS");
    tcase_add_test(tests, a_difference_is_named);
    add_region_tests(tests, wanted);
    if (jit_is_available())
        tcase_add_loop_test(tests, both_engines_agree_on_random_code, 0,
                            wanted ? (int)strtol(wanted, NULL, 10) : SEEDS);
}
