/* The primary moves a page that processor 1 is using. The command line says how it goes on. */
#include "kernel.h"
#include "several.h"

enum { OLD = 11, NEW = 22, RACE_ROUNDS = 100 };

static volatile uint64_t stage, reads, flushes, seen, is_in_use;
static uint64_t frames[2];
static char scene[32];

static bool is_scene(const char *name)
{
    return strcmp(scene, name) == 0;
}

static __attribute__((noinline)) void use_page(void)
{
    seen = QUAD(FREE_VA);
    MB();
    reads++;
}

static __attribute__((noinline)) void move_page(unsigned frame)
{
    *pte_at(FREE_VA, 3) = frames[frame] / PAGE << 32 | OPEN_PAGE;
    PAL(TBI, TBIS, FREE_VA);
    MB();
}

static void flush(void)
{
    if (!is_scene("careless"))
        PAL(TBI, TBIS, FREE_VA);
    MB();
    flushes++;
}

static void use_page_at_each_stage(void)
{
    install_entries();
    use_page();
    await_value(&stage, 1);
    if (is_scene("abandoned"))
        PAL(WRASN, 9, 0);
    use_page();
    await_value(&stage, 2);
    use_page();
    PAL(SWPIPL, 0, 0);
    use_page();
}

static void move_once(void)
{
    bool interrupts = is_scene("sound") || is_scene("unwaited") || is_scene("careless");
    start_processor(1, use_page_at_each_stage);
    await_value(&reads, 1);
    if (is_scene("widened"))
        *pte_at(FREE_VA, 3) |= URE | UWE;
    else
        move_page(1);
    stage = 1;
    await_value(&reads, 2);
    if (interrupts)
        PAL(WRIPIR, 1, 0);
    /* Leaving the kernel says that the change is done, though the interrupt may still be pending.
     */
    if (!is_scene("sound") && !is_scene("kernel-only"))
        AS_USER("nop", 0);
    stage = 2;
    await_processor(1);
    if (!is_scene("missed") && !is_scene("kernel-only") && !is_scene("careless"))
        EXPECT(seen, is_scene("widened") ? OLD : NEW);
}

static void use_page_now_and_then(void)
{
    install_entries();
    PAL(SWPIPL, 0, 0);
    for (uint64_t round = 1; round <= RACE_ROUNDS; round++) {
        await_value(&stage, 2 * round - 1);
        PAL(TBI, TBIS, FREE_VA);
        is_in_use = true;
        MB();
        use_page();
        await_value(&stage, 2 * round);
        use_page();
        is_in_use = false;
        MB();
        reads++;
    }
}

/* It asks who is using the page before the change, and should ask after it. */
static void race(void)
{
    start_processor(1, use_page_now_and_then);
    for (uint64_t round = 1; round <= RACE_ROUNDS; round++) {
        uint64_t before = flushes;
        bool must_interrupt = is_in_use;
        stage = 2 * round - 1;
        move_page(round % 2);
        if (must_interrupt) {
            PAL(WRIPIR, 1, 0);
            await_value(&flushes, before + 1);
        }
        AS_USER("nop", 0);
        stage = 2 * round;
        await_value(&reads, 3 * round);
    }
}

static void chatter(void)
{
    for (;;)
        print("chatter, to fill the pipe that nobody is reading\n");
}

int main(void)
{
    strcpy(scene, variable(BOOTED_OSFLAGS));
    install_entries();
    on_ipi = flush;
    frames[1] = map_value(FREE_VA, NEW, OPEN_PAGE);
    frames[0] = map_value(FREE_VA, OLD, KRE | KWE | V);
    if (is_scene("chatter"))
        run_on_all(chatter);
    else if (is_scene("race"))
        race();
    else
        move_once();
    return finish();
}
