/* $DCLEXH and $CANEXH, and the ways to end that do and do not call the handlers. */
#include "../roles.h"

static char *story;

static struct block {
    short_pointer link, routine;
    long count;
    short_pointer status;
    long letter;
} blocks[4];
static unsigned exit_status;

static void tell(const unsigned *status, long letter)
{
    sprintf(story + strlen(story), "%c%x ", (char)letter, *status);
}

static void tell_from_c(void)
{
    strcat(story, "atexit ");
}

static int declare(long index)
{
    blocks[index] = (struct block){NULL, tell, 2, &exit_status, 'a' + index};
    return sys$dclexh(&blocks[index]);
}

static int cancel(long index)
{
    return sys$canexh(&blocks[index]);
}

static void declare_some(void)
{
    story = shared_page();
    atexit(tell_from_c);
    OK(declare(0));
    OK(sys$cmexec(declare, ((uint64_t[]){1, 3})));
    OK(declare(1));
    OK(declare(2));
    OK(cancel(1));
    EXPECT(cancel(1), SS$_NOHANDLER);
    EXPECT(cancel(3), SS$_NOHANDLER);
    CHECK(blocks[1].link == &blocks[0] && failures == 0);
}

static void by_service(void)
{
    declare_some();
    sys$exit(SS$_CREATED);
}

static void by_c_exit(void)
{
    declare_some();
    exit(SS$_ABORT);
}

static void by_c_failure(void)
{
    exit(EXIT_FAILURE);
}

static void after_cancelling_all(void)
{
    declare_some();
    OK(sys$canexh(0));
}

static void hibernate(void)
{
    declare_some();
    sys$hiber();
}

static void spin_without_asts(void)
{
    declare_some();
    sys$setast(0);
    pause_for(2);
    strcat(story, "late ");
    sys$setast(1);
    for (;;)
        continue;
}

static void exit_again(const unsigned *status)
{
    sys$exit(*status + 8);
}

static void from_a_handler(void)
{
    declare_some();
    blocks[2].routine = exit_again;
}

#define EXPECT_STORY(expected) (CHECK(strcmp(story, expected) == 0), *story = '\0')

int main(int count, char **arguments)
{
    (void)count;
    play_role(arguments, (const struct role[]){ROLE(by_service),
                                               ROLE(by_c_exit),
                                               ROLE(by_c_failure),
                                               ROLE(after_cancelling_all),
                                               ROLE(hibernate),
                                               ROLE(spin_without_asts),
                                               ROLE(from_a_handler),
                                               {0}});
    story = shared_page();
    EXPECT(run_role("by_service"), SS$_CREATED);
    EXPECT_STORY("atexit c619 a619 d619 ");
    EXPECT(run_role("by_c_exit"), SS$_ABORT);
    EXPECT_STORY("atexit c2c a2c d2c ");
    EXPECT(run_role("by_c_failure") & 1, 0);
    OK(run_role("after_cancelling_all"));
    EXPECT_STORY("atexit d1 ");
    EXPECT(run_role("from_a_handler"), 9);
    EXPECT_STORY("atexit a9 d9 ");

    struct subprocess child;
    start(&child, "hibernate");
    pause_for(1);
    OK(sys$forcex(&child.id, 0, SS$_CREATED));
    EXPECT(outcome_of(&child), SS$_CREATED);
    EXPECT_STORY("atexit c619 a619 d619 ");
    start(&child, "spin_without_asts");
    pause_for(1);
    OK(sys$forcex(&child.id, 0, 0));
    OK(sys$forcex(&child.id, 0, SS$_CREATED));
    OK(outcome_of(&child));
    EXPECT_STORY("late atexit c1 a1 d1 ");
    start(&child, "hibernate");
    pause_for(1);
    OK(sys$delprc(&child.id, 0));
    EXPECT(outcome_of(&child), SS$_EXITFORCED);
    EXPECT_STORY("");

    EXPECT(sys$dclexh(0), SS$_NOHANDLER);
    EXPECT(sys$dclexh(BAD_POINTER), SS$_ACCVIO);
    EXPECT(sys$cmkrnl(declare, ((uint64_t[]){1, 0})), SS$_IVSSRQ);
    EXPECT(sys$cmkrnl(cancel, ((uint64_t[]){1, 0})), SS$_IVSSRQ);
    unsigned declared = 0;
    while (declare(0) == SS$_NORMAL)
        declared++;
    CHECK(declared == 1024 && declare(0) == SS$_INSFMEM);
    OK(cancel(0));
    return finish();
}
