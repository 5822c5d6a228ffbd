/* LIB$GETJPI and LIB$GETSYI: one item, as a number, a string or both. */
#include <stdio.h>
#include <string.h>

#include <iledef.h>
#include <jpidef.h>
#include <syidef.h>

#include "library.h"

enum { LONGEST_TEXT = 255 };

/* Where a routine's arguments are. */
struct layout {
    long service;
    unsigned id, name, value, string, length;
};

static bool is_text_item(const struct layout *layout, unsigned code)
{
    if (layout->service == __VMS_GETSYIW)
        return code == SYI$_VERSION || code == SYI$_ARCH_NAME || code == SYI$_NODENAME ||
               code == SYI$_SCSNODE || code == SYI$_HW_NAME;
    return code == JPI$_PRCNAM || code == JPI$_IMAGNAME || code == JPI$_USERNAME ||
           code == JPI$_TERMINAL || code == JPI$_NODENAME || code == JPI$_CLINAME;
}

static bool is_process_id(const struct layout *layout, unsigned code)
{
    return layout->service == __VMS_GETJPIW &&
           (code == JPI$_PID || code == JPI$_OWNER || code == JPI$_MASTER_PID);
}

/* A native caller has room for the whole of a quadword item, as on OpenVMS. */
static void store_number(const long *call, unsigned index, long value, bool is_quadword)
{
#ifdef __VMS_RUNTIME
    if (is_quadword) {
        memcpy(argument(call, index), &value, sizeof value);
        return;
    }
#endif
    store_longword(call, index, value, is_quadword);
}

static int get_item(const long *call, const struct layout *layout)
{
    if (__VMS_COUNT_OF(call[0]) < 1 || __VMS_COUNT_OF(call[0]) > 6)
        return LIB$_WRONUMARG;
    if (!argument(call, 0))
        return LIB$_INVARG;
    unsigned short code = *(const unsigned short *)argument(call, 0), length = 0;
    bool is_text = is_text_item(layout, code);
    long value = 0;
    char text[LONGEST_TEXT];
    const ILEB_64 items[2] = {{.ileb_64$w_mbo = 1,
                               .ileb_64$w_code = code,
                               .ileb_64$l_mbmo = -1,
                               .ileb_64$q_length = is_text ? sizeof text : sizeof value,
                               .ileb_64$pq_bufaddr = is_text ? (void *)text : &value,
                               .ileb_64$pq_retlen_addr = &length}};
    int status = CALL_SERVICE(layout->service, NO_FLAG, (long)argument(call, layout->id),
                              (long)argument(call, layout->name), (long)items, 0, 0, 0);
    if (!(status & 1))
        return status;
    if (code == 0)
        return SS$_BADPARAM;

    if (is_text && !argument(call, layout->string))
        return LIB$_INVARG;
    if (!is_text && argument(call, layout->value))
        store_number(call, layout->value, value, length == sizeof value);
    if (!argument(call, layout->string))
        return SS$_NORMAL;
    if (!is_text)
        length = (unsigned short)snprintf(text, sizeof text,
                                          is_process_id(layout, code) ? "%08lX" : "%ld", value);
    struct text room = text_of(argument(call, layout->string));
    if (room.length && !room.characters)
        return LIB$_INVSTRDES;
    return __vms_set_string(argument(call, layout->string), (struct text){text, length},
                            argument(call, layout->length));
}

int lib$getjpi$counted(const long *call)
{
    return get_item(call, &(const struct layout){__VMS_GETJPIW, 1, 2, 3, 4, 5});
}

int lib$getsyi$counted(const long *call)
{
    return get_item(call, &(const struct layout){__VMS_GETSYIW, 4, 5, 1, 2, 3});
}

UNCOUNTED(lib$getjpi, 6)
UNCOUNTED(lib$getsyi, 6)
