/* How the SDK's own routines are entered, read item lists and complete requests. */
#include <stdio.h>

#include <iledef.h>
#include <iosbdef.h>
#include <strdef.h>

#include "library.h"

static bool is_traced(void)
{
    static int answer;
    if (!answer)
        answer = __vms_service(__VMS_FIRST_SERVICE + __VMS_TRACE, (const long[]){0}, NULL);
    return answer == SS$_WASSET;
}

static void trace(const struct routine *routine, const long *call, int status)
{
    char line[sizeof "()" + 32 + __VMS_MAX_ARGUMENTS * sizeof "0x0123456789abcdef,"];
    size_t used = 0;
    for (const char *letter = routine->name; *letter; letter++)
        line[used++] = upper_case(*letter);
    line[used++] = '(';
    for (unsigned i = 0; i < least_of(__VMS_COUNT_OF(call[0]), __VMS_MAX_ARGUMENTS); i++)
        used += (size_t)sprintf(line + used, "%s%#lx", i ? ", " : "", call[1 + i]);
    line[used++] = ')';
    struct dsc64$descriptor text = wide_descriptor(line, used);
    CALL_SERVICE(__VMS_TRACE, (long)&text, status);
}

static int wrong_count(const struct routine *routine, unsigned count)
{
    if (strncmp(routine->name, "sys$", strlen("sys$")) == 0)
        return count < routine->least ? SS$_INSFARG : SS$_TOO_MANY_ARGS;
    return strncmp(routine->name, "str$", strlen("str$")) == 0 ? STR$_WRONUMARG : LIB$_WRONUMARG;
}

int __vms_enter(const struct routine *routine, const long *call)
{
    unsigned count = __VMS_COUNT_OF(call[0]);
    bool is_right = count >= routine->least && count <= routine->most;
    int status = is_right ? routine->body(call) : wrong_count(routine, count);
    if (is_traced())
        trace(routine, call, status);
    return status;
}

bool __vms_next_item(const void **list, struct item *item)
{
    const ILEB_64 *wide = *list;
    const struct {
        unsigned short length, code;
        caller_pointer buffer, length_word;
    } *narrow = *list;
    if (!narrow || narrow->code == 0)
        return false;
    if ($is_desc64(wide)) {
        *item = (struct item){.code = wide->ileb_64$w_code,
                              .buffer = {wide->ileb_64$pq_bufaddr, wide->ileb_64$q_length},
                              .length_word = wide->ileb_64$pq_retlen_addr};
        *list = wide + 1;
    } else {
        *item = (struct item){.code = narrow->code,
                              .buffer = {POINTER(narrow->buffer), narrow->length},
                              .length_word = POINTER(narrow->length_word)};
        *list = narrow + 1;
    }
    return true;
}

bool __vms_give_text_item(const struct item *item, struct text value)
{
    size_t length = least_of(value.length, item->buffer.length);
    memcpy(item->buffer.characters, value.characters, length);
    give_word(item->length_word, length);
    return length == value.length;
}

/* It fills a whole `long` of the caller's. */
void __vms_give_number_item(const struct item *item, unsigned value)
{
    unsigned long wide = value;
    memcpy(item->buffer.characters, &wide, least_of(item->buffer.length, sizeof(caller_pointer)));
    give_word(item->length_word, least_of(item->buffer.length, sizeof value));
}

int __vms_begin_request(const struct completion *completion)
{
    if (completion->event_flag == NO_FLAG)
        return SS$_NORMAL;
    return CALL_SERVICE(__VMS_CLREF, completion->event_flag);
}

int __vms_complete(const struct completion *completion, int status, size_t count)
{
    const IOSB outcome = {.iosb$w_status = (unsigned short)status,
                          .iosb$w_bcnt = (unsigned short)count,
                          .iosb$l_dev_depend = (unsigned)(count >> 16)};
    if (completion->status_block)
        memcpy(completion->status_block, &outcome, sizeof outcome);
    if (completion->event_flag != NO_FLAG)
        CALL_SERVICE(__VMS_SETEF, completion->event_flag);
    if (!completion->routine)
        return SS$_NORMAL;
    return CALL_SERVICE(__VMS_DCLAST, (long)completion->routine, completion->parameter, 0);
}
