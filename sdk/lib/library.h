/* What the routines that live wholly in the SDK share: their entry, strings and item lists. */
#ifndef SDK_LIB_LIBRARY_H
#define SDK_LIB_LIBRARY_H

#include <stdint.h>
#include <string.h>

#include "routine.h"

/* A program may have its own routine of the same name. */
#define PUBLIC __attribute__((weak))

struct routine {
    const char *name;
    int (*body)(const long *call);
    unsigned least, most;
};

/* Checks the number of arguments, and writes the line for --trace-services. */
int __vms_enter(const struct routine *routine, const long *call);

/* Begins a routine whose body follows and sees `call`. */
#define ROUTINE(name, least, most)                                               \
    static int name##$body(const long *call);                                    \
    int name##$counted(const long *call)                                         \
    {                                                                            \
        static const struct routine routine = {#name, name##$body, least, most}; \
        return __vms_enter(&routine, call);                                      \
    }                                                                            \
    PUBLIC UNCOUNTED(name, (most) < __VMS_MAX_ARGUMENTS                          \
                               ? (most)                                          \
                               : __VMS_MAX_ARGUMENTS) static int name##$body(const long *call)

/* For one whose arguments may all be left off. */
#define ROUTINE_WITH_NONE(name, most)             \
    int name##$counted(const long *call);         \
    int name##$none(void)                         \
    {                                             \
        return name##$counted((const long[]){0}); \
    }                                             \
    ROUTINE(name, 0, most)

/* A member of one of the caller's structures, which in a native image has 32 bits. */
#define POINTER(member) ((void *)(long)(member))
#define SET_POINTER(member, address) ((member) = (__typeof__(member))(long)(address))

typedef int procedure();

enum { LONGEST_STRING = UINT16_MAX, NO_FLAG = 128 };

static inline bool is_success(int status)
{
    return status & 1;
}

static inline size_t least_of(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* An argument that is passed by value. */
static inline int value_argument(const long *call, unsigned index)
{
    return (int)(long)argument(call, index);
}

static inline int longword_argument(const long *call, unsigned index, int otherwise)
{
    const int *cell = argument(call, index);
    return cell ? *cell : otherwise;
}

static inline void give_longword(const long *call, unsigned index, long value)
{
    if (argument(call, index))
        store_longword(call, index, value, false);
}

static inline void give_word(void *cell, size_t value)
{
    if (cell)
        *(unsigned short *)cell = (unsigned short)value;
}

/* A time may be held in two longwords, and so be unaligned. */
static inline long quadword_at(const void *cell)
{
    long value;
    memcpy(&value, cell, sizeof value);
    return value;
}

static inline void set_quadword(void *cell, long value)
{
    memcpy(cell, &value, sizeof value);
}

static inline struct text text_from(const char *string)
{
    return (struct text){(char *)string, strlen(string)};
}

static inline char upper_case(char character)
{
    return (char)(character >= 'a' && character <= 'z' ? character - 'a' + 'A' : character);
}

/* The present value of a string of any class; empty if there is no descriptor. */
static inline struct text string_of(const void *descriptor)
{
    if (!descriptor)
        return text_from("");
    struct text text = text_of(descriptor);
    if (((const struct caller_descriptor *)descriptor)->kind != DSC$K_CLASS_VS)
        return text;
    const unsigned short *length = (const void *)text.characters;
    return (struct text){text.characters + sizeof *length, *length};
}

/* descriptors.c */

/* As LIB$SCOPY_R_DX does. `length_word` may be NULL, and gets the length without padding. */
int __vms_set_string(void *descriptor, struct text value, void *length_word);
/* As a service does: no padding, and SS$_BUFFEROVF if it does not fit. */
int __vms_fill_buffer(const void *descriptor, struct text value, void *length_word);
/* For a call-back. */
void __vms_describe(struct caller_descriptor *descriptor, struct text text);
bool __vms_is_same_blind(struct text a, struct text b);
/* With `*` for any run of characters and `%` for one. */
bool __vms_matches(struct text candidate, struct text pattern, bool is_blind);

/* entry.c */

struct item {
    unsigned code;
    struct text buffer;
    void *length_word;
};

/* Takes an entry of either form from the front of a list, and gives false at its end. */
bool __vms_next_item(const void **list, struct item *item);
/* False if it does not fit. */
bool __vms_give_text_item(const struct item *item, struct text value);
void __vms_give_number_item(const struct item *item, unsigned value);

/* How a request says that it is over. */
struct completion {
    int event_flag;
    void *status_block, *routine;
    long parameter;
};
int __vms_begin_request(const struct completion *completion);
int __vms_complete(const struct completion *completion, int status, size_t count);

/* terminal.c */

/* The next byte of SYS$INPUT, or -1. */
int __vms_read_terminal(void);
bool __vms_write_terminal(int descriptor, struct text text);
/* Reads a line, of which as much as fits goes in `buffer`. Gives its whole length, or -1. */
long __vms_read_line(struct text prompt, struct text buffer);

/* times.c */

enum { TIME_TEXT_BYTES = 32 };
long __vms_now(void);
/* As $ASCTIM. Empty for a time that has no such form. */
struct text __vms_time_text(long time, bool is_time_only, char buffer[TIME_TEXT_BYTES]);

/* logical_names.c */

enum { LONGEST_NAME = 255 };
/* The first equivalence in the tables of LNM$FILE_DEV, whatever the name's case. */
bool __vms_translate(struct text name, char value[LONGEST_NAME + 1]);

#endif
