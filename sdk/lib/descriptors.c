/* Strings of each class, and the LIB$ and OTS$ routines that copy, make and free them. */
#include "library.h"

int lib$get_vm$counted(const long *call);
int lib$free_vm$counted(const long *call);
int lib$find_vm_zone$counted(const long *call);

static unsigned class_of(const void *descriptor)
{
    return ((const struct caller_descriptor *)descriptor)->kind;
}

static void set_text(void *descriptor, struct text text)
{
    struct dsc64$descriptor *wide = descriptor;
    struct caller_descriptor *narrow = descriptor;
    if ($is_desc64(descriptor)) {
        wide->dsc64$pq_pointer = text.characters;
        wide->dsc64$q_length = text.length;
        return;
    }
    const unsigned char data_type = narrow->data_type, kind = narrow->kind;
    memset(narrow, 0, sizeof *narrow); /* lest the padding make it look like the 64-bit form */
    narrow->length = (unsigned short)text.length;
    narrow->data_type = data_type;
    narrow->kind = kind;
    SET_POINTER(narrow->pointer, text.characters);
}

void __vms_describe(struct caller_descriptor *descriptor, struct text text)
{
    *descriptor = (struct caller_descriptor){.data_type = DSC$K_DTYPE_T, .kind = DSC$K_CLASS_S};
    set_text(descriptor, text);
}

/* It is the second to be found. */
static const int *string_zone(void)
{
    static int zone;
    int context = 0, found;
    if (!zone && is_success(lib$find_vm_zone$counted(CALL_OF((long)&context, (long)&found))))
        lib$find_vm_zone$counted(CALL_OF((long)&context, (long)&zone));
    return &zone;
}

/* Gives a dynamic string new room, with `contents` in it unless they are NULL. */
static int renew(void *descriptor, const char *contents, size_t length)
{
    int size = (int)length, fresh = 0, old = (int)(long)text_of(descriptor).characters;
    if (length > INT32_MAX ||
        (size &&
         !is_success(lib$get_vm$counted(CALL_OF((long)&size, (long)&fresh, (long)string_zone())))))
        return LIB$_INSVIRMEM;
    if (contents && length)
        memcpy(POINTER(fresh), contents, length);
    set_text(descriptor, (struct text){POINTER(fresh), length});
    if (old && !is_success(lib$free_vm$counted(CALL_OF(0, (long)&old, (long)string_zone()))))
        return LIB$_FATERRLIB;
    return SS$_NORMAL;
}

int __vms_set_string(void *descriptor, struct text value, void *length_word)
{
    struct text room = text_of(descriptor);
    size_t length = least_of(value.length, room.length);
    int status = SS$_NORMAL;
    switch (class_of(descriptor)) {
    case DSC$K_CLASS_D:
        length = $is_desc64(descriptor) ? value.length : least_of(value.length, LONGEST_STRING);
        status = renew(descriptor, value.characters, length);
        break;
    case DSC$K_CLASS_VS:
        memmove(room.characters + sizeof(unsigned short), value.characters, length);
        give_word(room.characters, length);
        break;
    case DSC$K_CLASS_Z:
    case DSC$K_CLASS_S:
    case DSC$K_CLASS_SD:
        memmove(room.characters, value.characters, length);
        memset(room.characters + length, ' ', room.length - length);
        break;
    default: return LIB$_INVSTRDES;
    }
    if (!is_success(status))
        return status;
    give_word(length_word, length);
    return length < value.length ? LIB$_STRTRU : SS$_NORMAL;
}

int __vms_fill_buffer(const void *descriptor, struct text value, void *length_word)
{
    const struct item item = {.buffer = text_of(descriptor), .length_word = length_word};
    return __vms_give_text_item(&item, value) ? SS$_NORMAL : SS$_BUFFEROVF;
}

bool __vms_is_same_blind(struct text a, struct text b)
{
    for (size_t i = 0; i < a.length && a.length == b.length; i++)
        if (upper_case(a.characters[i]) != upper_case(b.characters[i]))
            return false;
    return a.length == b.length;
}

bool __vms_matches(struct text candidate, struct text pattern, bool is_blind)
{
    size_t at = 0, next = 0, after_star = 0, star_reach = 0;
    while (at < candidate.length) {
        const char *wanted = next < pattern.length ? &pattern.characters[next] : NULL;
        char found = candidate.characters[at];
        if (wanted && *wanted == '*') {
            after_star = ++next;
            star_reach = at;
        } else if (wanted && (*wanted == '%' || *wanted == found ||
                              (is_blind && upper_case(*wanted) == upper_case(found)))) {
            at++;
            next++;
        } else if (after_star) {
            next = after_star;
            at = ++star_reach;
        } else {
            return false;
        }
    }
    while (next < pattern.length && pattern.characters[next] == '*')
        next++;
    return next == pattern.length;
}

PUBLIC int lib$scopy_dxdx(const void *source, void *destination)
{
    return __vms_set_string(destination, string_of(source), NULL);
}

PUBLIC int lib$scopy_r_dx(const unsigned short *length, char *source, void *destination)
{
    return __vms_set_string(destination, (struct text){source, *length}, NULL);
}

PUBLIC int ots$sget1_dd(unsigned short length, void *descriptor)
{
    struct caller_descriptor *narrow = descriptor;
    if (narrow->kind != DSC$K_CLASS_D)
        set_text(descriptor, (struct text){NULL, 0});
    narrow->kind = DSC$K_CLASS_D;
    return renew(descriptor, NULL, length);
}

PUBLIC int lib$sget1_dd(const unsigned short *length, void *descriptor)
{
    return ots$sget1_dd(*length, descriptor);
}

PUBLIC int ots$sfreen_dd(unsigned count, void *first)
{
    int status = SS$_NORMAL;
    for (char *descriptor = first; count > 0 && is_success(status); count--) {
        status =
            class_of(descriptor) == DSC$K_CLASS_D ? renew(descriptor, NULL, 0) : LIB$_INVSTRDES;
        descriptor += $is_desc64(descriptor) ? sizeof(struct dsc64$descriptor)
                                             : sizeof(struct caller_descriptor);
    }
    return status;
}

PUBLIC int lib$sfreen_dd(const unsigned *count, void *first)
{
    return ots$sfreen_dd(*count, first);
}

PUBLIC int lib$sfree1_dd(void *descriptor)
{
    return ots$sfreen_dd(1, descriptor);
}

PUBLIC int ots$sfree1_dd(void *descriptor)
{
    return ots$sfreen_dd(1, descriptor);
}

/* These two give the number of bytes that did not fit. */
PUBLIC int ots$scopy_r_dx(unsigned short length, char *source, void *destination)
{
    unsigned short copied = 0;
    __vms_set_string(destination, (struct text){source, length}, &copied);
    return length - copied;
}

PUBLIC int ots$scopy_dxdx(const void *source, void *destination)
{
    struct text text = string_of(source);
    return ots$scopy_r_dx((unsigned short)text.length, text.characters, destination);
}

ROUTINE(lib$analyze_sdesc, 3, 3)
{
    struct text text = string_of(argument(call, 0));
    give_word(argument(call, 1), text.length);
    store_longword(call, 2, (long)text.characters, true);
    return SS$_NORMAL;
}

ROUTINE(lib$analyze_sdesc_64, 3, 4)
{
    struct text text = string_of(argument(call, 0));
    set_quadword(argument(call, 1), (long)text.length);
    set_quadword(argument(call, 2), (long)text.characters);
    give_word(argument(call, 3), $is_desc64(argument(call, 0)));
    return SS$_NORMAL;
}
