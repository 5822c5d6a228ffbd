/* What VAX/VMS 7.1 was seen to do where the manuals are silent. */
#include "forms.h"

static cell zone, real_zone;
static void *seen_bytes, *seen_address;
static char shown[4096];

static int watch_get(cell *bytes, void *address, cell *argument)
{
    seen_bytes = bytes;
    seen_address = address;
    return LIB(get_vm)(bytes, address, argument);
}

static int watch_free(cell *bytes, void *address, cell *argument)
{
    seen_bytes = bytes;
    seen_address = address;
    return LIB(free_vm)(bytes, address, argument);
}

static int refuse(void)
{
    return SS$_ABORT;
}

static int collect(struct dsc$descriptor *line)
{
    sprintf(shown + strlen(shown), "%.*s\n", line->dsc$w_length, line->dsc$a_pointer);
    return SS$_NORMAL;
}

static bool shows(int level, const char *text)
{
    shown[0] = '\0';
    OK(LIB(show_vm_zone)(&zone, N(level), collect));
    return strstr(shown, text) != NULL;
}

static void a_user_zone_passes_on_the_callers_own_arguments(void)
{
    cell bytes = 40, cells[2] = {-1, -1};
    OK(LIB(create_vm_zone)(&real_zone));
    OK(LIB(create_user_vm_zone)(&zone, &real_zone, watch_get, watch_free));
    cell gets = statistic(1), frees = statistic(2);
    OK(LIB(get_vm)(&bytes, &cells[0], &zone));
    CHECK(seen_bytes == &bytes && seen_address == &cells[0] && cells[1] == -1);
    seen_bytes = seen_address = NULL;
    OK(LIB(free_vm)(&bytes, &cells[0], &zone));
    CHECK(seen_bytes == &bytes && seen_address == &cells[0]);
    /* Both zones count each call. */
    CHECK(statistic(1) == gets + 2 && statistic(2) == frees + 2);
}

static void a_user_zone_ends_even_if_its_routine_fails(void)
{
    cell block;
    OK(LIB(create_user_vm_zone)(&zone, N(77), watch_get, 0, 0, refuse));
    CHECK(shows(3, "\"\n\n\tAlgorithm = (user zone)   USER_ARG = 77\n"));
    EXPECT(LIB(delete_vm_zone)(&zone), SS$_ABORT);
    EXPECT(LIB(get_vm)(N(16), &block, &zone), LIB$_BADBLOADR);
    EXPECT(LIB(delete_vm_zone)(&zone), LIB$_BADBLOADR);
}

static void a_zone_that_gets_no_pages_has_no_memory(void)
{
    cell block;
    OK(LIB(create_vm_zone)(&zone, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, refuse, refuse));
    EXPECT(LIB(get_vm)(N(16), &block, &zone), LIB$_INSVIRMEM);
}

static void only_some_routines_mind_an_extra_argument(void)
{
    cell block, context = 0;
    OK(LIB(get_vm_page)(N(1), &block, 0));
    OK(LIB(free_vm_page)(N(1), &block));
    OK(LIB(get_vm)(N(16), &block, &real_zone, 0));
    OK(LIB(create_user_vm_zone)(&zone, 0, 0, 0, 0, 0, 0, 0));
    OK(LIB(show_vm)(N(1), collect, 0, 7));
    EXPECT(LIB(find_vm_zone)(&context, &block, 0), LIB$_WRONUMARG);
    EXPECT(LIB(verify_vm_zone)(&zone, 0), LIB$_WRONUMARG);
    EXPECT(LIB(show_vm_zone)(&zone, 0, collect, 0, 0), LIB$_WRONUMARG);
}

static void the_report_gives_the_attributes_that_took_effect(void)
{
    OK(LIB(create_vm_zone)(&zone, 0, 0, N(63 | LIB$M_VM_TAIL_LARGE), 0, N(1)));
    CHECK(shows(1, "Flags = 0000002B\n") && shows(1, "Current size = 1 pages in 1 area\n"));
    OK(LIB(create_vm_zone)(&zone, 0, 0, 0, 0, 0, N(16), N(64)));
    CHECK(shows(1, "a multiple of 64 bytes,\n\tnaturally aligned on 64 byte"));
    OK(LIB(create_vm_zone)(&zone, N(LIB$K_VM_QUICK_FIT), N(4), 0, 0, N(1), N(16), N(4)));
    CHECK(shows(1, "a multiple of 16 bytes,\n\tnaturally aligned on 16 byte"));
    CHECK(shows(2, "\t     List        Block   Number of\n\t    number        size     blocks\n"));
    CHECK(shows(2, "\t      First     Last       Pages    Bytes not yet\n"
                   "\t     address   address    assigned    allocated\n"));
}

int main(void)
{
    a_user_zone_passes_on_the_callers_own_arguments();
    a_user_zone_ends_even_if_its_routine_fails();
    a_zone_that_gets_no_pages_has_no_memory();
    only_some_routines_mind_an_extra_argument();
    the_report_gives_the_attributes_that_took_effect();
    return finish();
}
