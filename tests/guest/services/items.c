/* $GETJPI, $GETSYI, their LIB$ forms, $GETMSG, event flags and ASTs.
 * test-output: a line
 */
#include <efndef.h>
#include <iledef.h>
#include <iosbdef.h>

#include "../check.h"

typedef int service();
static unsigned page_size, pid;
static unsigned short returned;
static ILE3 system_items[] = {{4, SYI$_PAGE_SIZE, &page_size, &returned}, {0}};
static ILE3 process_items[] = {{4, JPI$_PID, &pid, &returned}, {0}};
static int asts, deepest, depth, last_status;

#define ASK(form, flag, id, items, block, ast) (form)((long)(flag), id, NULL, items, block, ast, 1L)

static void flood(uint64_t amount)
{
    asts += (int)amount;
    deepest = ++depth > deepest ? depth : deepest;
    if (asts == 1) {
        while (ASK(sys$getsyi, EFN$C_ENF, NULL, system_items, NULL, flood) == SS$_NORMAL)
            continue;
        EXPECT(ASK(sys$getsyiw, 0, NULL, system_items, NULL, flood), SS$_EXASTLM);
        EXPECT(ASK(sys$getjpi, 0, NULL, process_items, NULL, flood), SS$_EXASTLM);
        EXPECT(ASK(sys$getjpiw, 0, NULL, process_items, NULL, flood), SS$_EXASTLM);
        EXPECT(sys$updsec_64(0, 1, 0, 0, 0, 0, &va, &length, flood), SS$_EXASTLM);
        last_status = sys$updsec_64w(0, 1, 0, 0, 0, 0, &va, &length, flood);
    }
    depth--;
}

static void lists_are_checked_before_anything_is_written(service *form, ILE3 *items, int no_such_id)
{
    IOSB block = {0};
    unsigned *answer = items[0].ile3$ps_bufaddr, flags;
    sys$clref(33);
    OK(ASK(form, 33, NULL, items, &block, NULL));
    CHECK(*answer != 0 && returned == 4 && block.iosb$w_status == SS$_NORMAL);
    CHECK(sys$readef(33, &flags) == SS$_WASSET && flags == 2);
    *answer = 0;
    ILE3 spoiled[] = {items[0], {4, 9999, answer, NULL}, {0}};
    EXPECT(ASK(form, 0, NULL, spoiled, NULL, NULL), SS$_BADPARAM);
    spoiled[1] = (ILE3){4, items[0].ile3$w_code, BAD_POINTER, NULL};
    EXPECT(ASK(form, 0, NULL, spoiled, NULL, NULL), SS$_ACCVIO);
    EXPECT(ASK(form, 0, &(unsigned){77}, items, NULL, NULL), no_such_id);
    EXPECT(ASK(form, 64, NULL, items, NULL, NULL), SS$_UNASEFC);
    EXPECT(ASK(form, 129, NULL, items, NULL, NULL), SS$_ILLEFC);
    EXPECT(*answer, 0);
}

static void flags_are_set_and_cleared(void)
{
    unsigned state;
    EXPECT(sys$setef(1), SS$_WASCLR);
    EXPECT(sys$setef(1), SS$_WASSET);
    OK(sys$waitfr(1));
    OK(sys$synch(1, 0));
    EXPECT(sys$clref(1), SS$_WASSET);
    EXPECT(sys$clref(1), SS$_WASCLR);
    EXPECT(sys$readef(1, &state), SS$_WASCLR);
    EXPECT(sys$readef(1, BAD_POINTER), SS$_ACCVIO);
    EXPECT(sys$synch(1, BAD_POINTER), SS$_ACCVIO);
    for (int flag = 100; flag <= 200; flag += 100) {
        int status = flag == 100 ? SS$_UNASEFC : SS$_ILLEFC;
        CHECK(sys$setef(flag) == status && sys$clref(flag) == status &&
              sys$readef(flag, &state) == status);
        CHECK(sys$waitfr(flag) == status && sys$synch(flag, 0) == status);
    }
}

static void expect_message(unsigned condition, unsigned parts, unsigned short room, int status,
                           const char *expected)
{
    char text[256] = "";
    struct dsc$descriptor_s buffer = {room, DSC$K_DTYPE_T, DSC$K_CLASS_S, text};
    EXPECT(sys$getmsg(condition, &returned, &buffer, parts, 0), status);
    CHECK(returned == strlen(expected) && strcmp(text, expected) == 0);
}

static void the_library_forms_give_numbers_and_strings(void)
{
    char text[8];
    struct dsc64$descriptor_s string = {1, DSC$K_DTYPE_T, DSC$K_CLASS_S, -1, sizeof text, text};
    int code = SYI$_PAGE_SIZE, narrow[2] = {0, 7};
    OK(lib$getsyi(&code, narrow, &string, &returned));
    CHECK(narrow[0] == 8192 && narrow[1] == 7 && returned == 4 && memcmp(text, "8192    ", 8) == 0);
    code = SYI$_VERSION;
    EXPECT(lib$getsyi(&code, narrow), LIB$_INVARG);
    string.dsc64$q_length = 2;
    EXPECT(lib$getsyi(&code, 0, &string), LIB$_STRTRU);
    EXPECT(lib$getjpi(&code, 0, 0, narrow), SS$_BADPARAM);
    EXPECT(lib$getjpi(&code, 0, 0, 0, 0, 0, 0), LIB$_WRONUMARG);
    string.dsc64$pq_pointer = NULL;
    EXPECT(lib$getsyi(&code, 0, &string), LIB$_INVSTRDES);
    EXPECT(system_item(SYI$_MEMSIZE), 1024 * MB / PAGE);
}

int main(void)
{
    lists_are_checked_before_anything_is_written(sys$getsyi, system_items, SS$_NOSUCHNODE);
    lists_are_checked_before_anything_is_written(sys$getsyiw, system_items, SS$_NOSUCHNODE);
    lists_are_checked_before_anything_is_written(sys$getjpi, process_items, SS$_NONEXPR);
    lists_are_checked_before_anything_is_written(sys$getjpiw, process_items, SS$_NONEXPR);
    ILEB_64 wide[] = {{1, SYI$_PAGE_SIZE, -1, 4, &page_size, NULL}, {0}};
    OK(sys$getsyiw(0, 0, 0, wide, 0, 0, 0));
    EXPECT(page_size, 8192);

    OK(sys$getsyi(0, 0, 0, system_items, 0, flood, 1));
    CHECK(asts == 65 && deepest == 1 &&
          last_status == SS$_EXASTLM); /* an AST never interrupts another */
    flags_are_set_and_cleared();
    the_library_forms_give_numbers_and_strings();

    expect_message(SS$_BADPARAM, 15, 255, SS$_NORMAL, "%SYSTEM-F-BADPARAM, bad parameter value");
    expect_message(LIB$_BADBLOADR, 1, 255, SS$_NORMAL, "bad block address");
    expect_message(SS$_NORMAL, 6, 255, SS$_NORMAL, "%S-NORMAL");
    expect_message(SS$_ACCVIO, 0, 16, SS$_BUFFEROVF, "%SYSTEM-F-ACCVIO");
    expect_message(0x08018002, 15, 255, SS$_MSGNOTFND, "%NONAME-E-NOMSG, Message number 08018002");
    EXPECT(sys$getmsg(1, &returned, BAD_POINTER, 0, 0), SS$_ACCVIO);
    static $DESCRIPTOR(line, "line");
    printf("a ");
#if HAS_SHORT_POINTERS /* the C library keeps an unfinished line to itself */
    fflush(stdout);
#endif
    OK(LIB$PUT_OUTPUT(&line));
    return finish();
}
