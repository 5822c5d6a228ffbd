/* The Itanium's stale-TLB check, on two MMUs that a test drives as a kernel would. */
#include "mmu/ia64/stale.h"
#include "tests/unit/suites.h"

enum { CPUS = 2, RID = 5, TABLE = 0x10000, DIRECTORY = 0x20000, OLD = 0x40000, NEW = 0x42000 };
enum { CHANGER_PC = 0x1001, USER_PC = 0x2002, VHPT_SHIFT = 32 };
#define VHPT_BASE BIT(40)
#define KERNEL (PSR_DT | PSR_IC)
#define USER (KERNEL | (uint64_t)MODE_USER << PSR_CPL_SHIFT)
#define READ_ONLY (ENTRY_P | ENTRY_A | ENTRY_D | (uint64_t)MODE_USER << ENTRY_PL_SHIFT)
#define WRITABLE (READ_ONLY | 2 << ENTRY_AR_SHIFT)

static struct {
    struct physical_memory memory;
    struct ia64_mmu mmus[CPUS];
    struct actor actor;
    bool is_interrupted;
    unsigned reports;
    struct ia64_stale_use last;
} rig;

static struct actor actor(void *context)
{
    (void)context;
    return rig.actor;
}

static uint64_t context_on(void *context, unsigned cpu)
{
    (void)context;
    return cpu;
}

static uint64_t now(void *context)
{
    (void)context;
    return 0;
}

static bool is_being_interrupted(void *context, unsigned cpu)
{
    (void)context;
    return rig.is_interrupted && cpu == 1;
}

static void report(void *context, const struct ia64_stale_use *use)
{
    (void)context;
    rig.reports++;
    rig.last = *use;
}

static void set_rid(unsigned cpu, uint64_t rid)
{
    ck_assert(ia64_mmu_set_region(
        &rig.mmus[cpu], 0, rid << IDENTIFIER_SHIFT | PAGE_SHIFT << SIZE_FIELD_SHIFT | RR_VE));
}

static void set_up(void)
{
    const struct ia64_shadow_client client = {
        .changes = {.actor = actor, .context_on = context_on, .now = now},
        .is_being_interrupted = is_being_interrupted,
        .report = report};
    memset(&rig, 0, sizeof rig);
    ck_assert(physical_init(&rig.memory, BIT(20)));
    for (unsigned cpu = 0; cpu < CPUS; cpu++) {
        ck_assert(ia64_mmu_init(&rig.mmus[cpu], &rig.memory));
        set_rid(cpu, RID);
        ck_assert(
            ia64_mmu_set_pta(&rig.mmus[cpu], VHPT_BASE | VHPT_SHIFT << SIZE_FIELD_SHIFT | PTA_VE));
    }
    ck_assert(
        ia64_shadows_create((struct ia64_mmu *[]){&rig.mmus[0], &rig.mmus[1]}, CPUS, &client));
    store_le(rig.memory.ram + DIRECTORY, 8, TABLE);
    store_le(rig.memory.ram + TABLE, 8, OLD | WRITABLE);
}

static void tear_down(void)
{
    ia64_shadows_destroy(rig.mmus[0].shadow);
    for (unsigned cpu = 0; cpu < CPUS; cpu++)
        ia64_mmu_destroy(&rig.mmus[cpu]);
    physical_destroy(&rig.memory);
}

/* Processor 0 does it, and stays in the kernel. */
static void change(uint64_t pa, uint64_t word)
{
    rig.actor = (struct actor){.cpu = 0, .pc = CHANGER_PC};
    ia64_mmu_set_psr(&rig.mmus[0], KERNEL);
    ck_assert(physical_write(&rig.memory, pa, 8, word));
}

static void finish_change(void)
{
    ia64_mmu_set_psr(&rig.mmus[0], USER);
}

/* A program's reference to page 0. Gives the frame that it reaches, or 0 for a fault. */
static uint64_t use(unsigned cpu, unsigned rights)
{
    struct ia64_mmu *mmu = &rig.mmus[cpu];
    const struct ia64_reference reference = {.rights = rights, .level = MODE_USER, .psr = USER};
    struct ia64_walk walk;
    rig.actor = (struct actor){.cpu = cpu, .pc = USER_PC};
    ia64_mmu_set_psr(mmu, USER);
    ia64_translate(mmu, &reference, &walk);
    ia64_mmu_remember(mmu, &walk);
    if (walk.faults)
        ia64_shadow_note_fault(mmu->shadow, &walk);
    return walk.faults ? 0 : walk.pa;
}

/* As a miss handler: loads a word in physical mode, adds bits to it, and inserts it. */
static void insert_from(unsigned cpu, uint64_t va, uint64_t pa, uint64_t added)
{
    struct ia64_mmu *mmu = &rig.mmus[cpu];
    struct ia64_walk walk;
    ia64_mmu_set_psr(mmu, 0);
    ia64_untranslated(&(struct ia64_reference){.va = pa, .rights = RIGHT_READ}, &walk);
    ia64_mmu_remember(mmu, &walk);
    ck_assert_int_eq(ia64_mmu_insert(mmu, SIDE_DATA, IA64_INTO_CACHE, va,
                                     PAGE_SHIFT << SIZE_FIELD_SHIFT,
                                     load_le(rig.memory.ram + pa, 8) | added),
                     CHANGE_DONE);
}

static void purge(unsigned cpu)
{
    ck_assert_int_eq(ia64_mmu_ptc(&rig.mmus[cpu], 0, PAGE_SHIFT), CHANGE_DONE);
}

START_TEST(an_inserted_entry_is_used_and_reported_once_with_its_source)
{
    insert_from(0, 0, TABLE, 0);
    change(TABLE, NEW | WRITABLE);
    ck_assert_uint_eq(use(0, RIGHT_READ), OLD);
    ck_assert_uint_eq(use(0, RIGHT_WRITE), OLD);
    ck_assert_uint_eq(rig.reports, 1);
    ck_assert(rig.last.was_inserted);
    ck_assert_uint_eq(rig.last.source_pa, TABLE);
    ck_assert_uint_eq(rig.last.current_word, NEW | WRITABLE);
    ck_assert_uint_eq(rig.last.changer.pc, CHANGER_PC);
}
END_TEST

START_TEST(an_entry_outlives_the_ordinary_cache_but_not_a_wide_purge)
{
    insert_from(0, 0, TABLE, 0);
    for (uint64_t page = 1; page <= 4 * (uint64_t)IA64_TCS; page++)
        insert_from(0, page * PAGE_BYTES, TABLE, 0);
    ck_assert_uint_eq(use(0, RIGHT_READ), OLD);
    ck_assert_int_eq(ia64_mmu_ptc(&rig.mmus[0], 0, 32), CHANGE_DONE);
    ck_assert_uint_eq(use(0, RIGHT_READ), 0);
}
END_TEST

START_TEST(only_a_reference_that_has_lost_its_right_is_reported)
{
    insert_from(0, 0, TABLE, 0);
    change(TABLE, OLD | (READ_ONLY & ~ENTRY_A));
    use(0, RIGHT_READ);
    ck_assert_uint_eq(rig.reports, 0);
    use(0, RIGHT_WRITE);
    ck_assert_uint_eq(rig.reports, 1);
}
END_TEST

START_TEST(the_walker_is_caught_reading_a_table_that_has_been_taken_away)
{
    insert_from(0, VHPT_BASE, DIRECTORY, WRITABLE);
    change(DIRECTORY, 0);
    use(0, RIGHT_READ);
    ck_assert_uint_eq(rig.reports, 1);
    ck_assert(rig.last.is_by_walker);
    ck_assert_uint_eq(rig.last.reference.va, VHPT_BASE);
}
END_TEST

START_TEST(a_loop_of_faults_is_reported_and_ended_but_one_fault_is_lawful)
{
    change(TABLE, OLD | READ_ONLY);
    insert_from(0, VHPT_BASE, DIRECTORY, WRITABLE);
    use(0, RIGHT_READ);
    change(TABLE, OLD | WRITABLE);
    ck_assert_uint_eq(use(0, RIGHT_WRITE), 0);
    ck_assert_uint_eq(rig.reports, 0);
    for (unsigned tries = 0; tries < 20; tries++)
        use(0, RIGHT_WRITE);
    ck_assert_uint_eq(use(0, RIGHT_WRITE), OLD);
    ck_assert_uint_eq(rig.reports, 1);
    ck_assert(rig.last.keeps_refusing);
}
END_TEST

enum settlement { BY_NOTHING, BY_PURGE, BY_NEW_RID, BY_INTERRUPT, SETTLEMENTS };

START_TEST(another_processors_use_is_judged_when_the_change_is_finished)
{
    insert_from(1, 0, TABLE, 0);
    change(TABLE, 0);
    purge(0);
    ck_assert_uint_eq(use(1, RIGHT_READ), OLD);
    ck_assert_uint_eq(rig.reports, 0);
    if (_i == BY_PURGE)
        purge(1);
    if (_i == BY_NEW_RID)
        set_rid(1, RID + 1);
    rig.is_interrupted = _i == BY_INTERRUPT;
    finish_change();
    use(0, RIGHT_READ);
    ck_assert_uint_eq(rig.reports, _i == BY_NOTHING);
    ck_assert(_i != BY_NOTHING || (rig.last.user.cpu == 1 && rig.last.changer.cpu == 0));
}
END_TEST

START_TEST(a_slot_of_a_long_vhpt_may_pass_to_another_page)
{
    enum { TAG = 16, ITIR = 8 };
    struct ia64_mmu *mmu = &rig.mmus[0];
    ck_assert(ia64_mmu_set_pta(mmu, mmu->pta | PTA_VF));
    uint64_t slot = TABLE + ia64_thash(mmu, 0) % PAGE_BYTES;
    change(slot, OLD | WRITABLE);
    change(slot + ITIR, PAGE_SHIFT << SIZE_FIELD_SHIFT);
    change(slot + TAG, ia64_ttag(mmu, 0));
    insert_from(0, VHPT_BASE, DIRECTORY, WRITABLE);
    ck_assert_uint_eq(use(0, RIGHT_READ), OLD);
    change(slot, NEW | WRITABLE);
    change(slot + TAG, ia64_ttag(mmu, BIT(36)));
    use(0, RIGHT_READ);
    ck_assert_uint_eq(rig.reports, 0);
}
END_TEST

void add_ia64_stale_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, set_up, tear_down);
    tcase_add_test(tests, an_inserted_entry_is_used_and_reported_once_with_its_source);
    tcase_add_test(tests, an_entry_outlives_the_ordinary_cache_but_not_a_wide_purge);
    tcase_add_test(tests, only_a_reference_that_has_lost_its_right_is_reported);
    tcase_add_test(tests, the_walker_is_caught_reading_a_table_that_has_been_taken_away);
    tcase_add_test(tests, a_loop_of_faults_is_reported_and_ended_but_one_fault_is_lawful);
    tcase_add_loop_test(tests, another_processors_use_is_judged_when_the_change_is_finished, 0,
                        SETTLEMENTS);
    tcase_add_test(tests, a_slot_of_a_long_vhpt_may_pass_to_another_page);
}
