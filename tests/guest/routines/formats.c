/* Formatted text, messages, times, logical names and symbols.
 * test-options: --env DATA=/tmp
 * test-arguments: one 'two words'
 * test-input: typed
 */
#include <libdtdef.h>
#include <lnmdef.h>

#include "texts.h"

#define FORMATS(wanted, control, ...) \
    (OK(sys$fao(TEXT(control), &used, &room, __VA_ARGS__)), BUFFER_IS(wanted))

static int keep(struct dsc$descriptor_s *line)
{
    lib$scopy_dxdx(line, &result);
    return false;
}

static void directives_are_obeyed(void)
{
    FORMATS("FF 000377 -1 255", "!XB !OW !SB !UB", 255, 255, 255, 255);
    FORMATS("  7|007|**|34", "!3UL|!3ZL|!2UL|!2XL", 7, 7, 123, 0x1234);
    FORMATS("1 file, 2 FILES", "!UL file!%S, !UL FILE!%S", 1, 2);
    FORMATS("ab |c|de|f", "!3AS|!AC|!AD|!AZ", TEXT("ab"), "\1c", 2, "def", "f");
    FORMATS("  1  2<5   >***", "!2(3UL)<!4<!UL!>>!#**", 1, 2, 5, 3);
    FORMATS("2 are 2", "!UL !1%Cis!%Eare!%F !-!UL", 2);
    FORMATS("0000000100000002", "!@XQ", &(int64_t){0x100000002});
    EXPECT(sys$fao(TEXT("!Q"), &used, &room), SS$_BADPARAM);
    GIVES(lib$sys_faol(TEXT("!UL+!UL"), 0, &result, ((int[]){3, 4})), "3+4");
    GIVES(lib$sys_getmsg(INT(RMS$_EOF), 0, &result), "%RMS-E-EOF, end of file detected");
    GIVES(sys$putmsg(((int[]){1, SS$_ABORT}), keep, TEXT("MINE")), "%MINE-F-ABORT, abort");
}

static void times_are_converted_and_added(void)
{
    int64_t leap_day, delta, sum;
    unsigned short fields[7];
    int part;
    OK(sys$bintim(TEXT("29-Feb-2000 13:04:05.06"), &leap_day));
    OK(sys$numtim(fields, &leap_day));
    CHECK(memcmp(fields, (short[]){2000, 2, 29, 13, 4, 5, 6}, sizeof fields) == 0);
    CHECK(lib$cvt_vectim(fields, &sum) & 1 && sum == leap_day);
    fields[0] = 1900;
    EXPECT(lib$cvt_vectim(fields, &sum), LIB$_IVTIME);
    CHECK(lib$day_of_week(&leap_day, &part) & 1 && part == 2);
    CHECK(lib$day(&part, &leap_day) & 1 && part == 51603); /* its modified Julian day */
    CHECK(lib$cvt_from_internal_time(INT(LIB$K_DAY_OF_YEAR), &part, &leap_day) & 1 && part == 60);
    CHECK(lib$cvt_to_internal_time(INT(LIB$K_DELTA_HOURS), INT(13), &delta) & 1);
    CHECK(lib$mult_delta_time(INT(2), &delta) & lib$add_times(&leap_day, &delta, &sum) & 1);
    OK(sys$asctim(&used, &room, &sum));
    BUFFER_IS(" 1-MAR-2000 15:04:05.06");
    EXPECT(lib$sub_times(&leap_day, &sum, &delta), LIB$_NEGTIM);
    CHECK(lib$sub_times(&sum, &leap_day, &delta) & 1);
    GIVES(lib$sys_asctim(0, &result, &delta), "   1 02:00:00.00");
    OK(lib$init_timer());
    OK(lib$wait(&(float){2}));
    lib$show_timer(0, INT(1), keep);
    RESULT_IS(" ELAPSED:    0 00:00:02.00 ");
}

static void names_are_defined_and_translated(void)
{
    int most;
    ILE3 values[] = {{1, LNM$_STRING, "a"}, {2, LNM$_STRING, "bc"}, {0}};
    ILE3 items[] = {
        {4, LNM$_INDEX, INT(1)}, {9, LNM$_STRING, buffer, &used}, {4, LNM$_MAX_INDEX, &most}, {0}};
    OK(sys$crelnm(0, TEXT("LNM$JOB"), TEXT("X"), 0, values));
    EXPECT(sys$crelnm(0, TEXT("LNM$JOB"), TEXT("X"), 0, values), SS$_SUPERSEDE);
    EXPECT(sys$trnlnm(0, TEXT("LNM$FILE_DEV"), TEXT("x"), 0, items), SS$_NOLOGNAM);
    OK(sys$trnlnm(INT(LNM$M_CASE_BLIND), TEXT("LNM$FILE_DEV"), TEXT("x"), 0, items));
    CHECK(is_text(buffer, used, "bc") && most == 1);
    OK(lib$set_logical(TEXT("X"), TEXT("nearer")));
    GIVES(lib$get_logical(TEXT("X"), &result), "nearer");
    OK(lib$delete_logical(TEXT("X")));
    GIVES(lib$get_logical(TEXT("X"), &result), "a");
    GIVES(lib$get_logical(TEXT("DATA"), &result), "/tmp");
    EXPECT(sys$crelnt(0, 0, 0, 0, 0, TEXT("MINE"), TEXT("LNM$PROCESS_DIRECTORY")), SS$_LNMCREATED);
    OK(sys$crelnm(0, TEXT("MINE"), TEXT("Y"), 0, values));
    OK(sys$dellnm(TEXT("LNM$PROCESS_DIRECTORY"), TEXT("MINE")));
    EXPECT(sys$dellnm(TEXT("MINE"), TEXT("Y")), SS$_NOLOGTAB);
    OK(lib$set_symbol(TEXT("name"), TEXT("value")));
    GIVES(lib$get_symbol(TEXT("NAME"), &result), "value");
    OK(lib$delete_symbol(TEXT("Name")));
    EXPECT(lib$get_symbol(TEXT("NAME"), &result), LIB$_NOSUCHSYM);
}

static void the_command_and_the_terminal_are_read(void)
{
    GIVES(lib$get_foreign(&result), "one \"two words\"");
    GIVES(lib$get_input(&result), "typed");
    EXPECT(lib$get_command(&result), RMS$_EOF);
    OK(lib$put_common(TEXT("kept")));
    GIVES(lib$get_common(&result), "kept");
    GIVES(lib$currency(&result), "$");
    CHECK(lib$lp_lines() == 66 && !lib$ast_in_prog());
}

int main(void)
{
    directives_are_obeyed();
    times_are_converted_and_added();
    names_are_defined_and_translated();
    the_command_and_the_terminal_are_read();
    return finish();
}
