/* The routines of a program that the heap checker knows by name. */
#ifndef EMU_HEAP_ROUTINES_H
#define EMU_HEAP_ROUTINES_H

#include "emu/heap/blocks.h"

enum { MAX_ROUTINES = 128 };

/* A group of routines is hooked only in an image that has the library's own; see hooks.c. */
enum routine_group {
    IN_ANY_IMAGE,
    C_ALLOCATOR,
    CPLUSPLUS_ALLOCATOR,
    NEWLIB_ALLOCATOR,
    C_STRINGS,
    ITANIUM_STRINGS,
    ROUTINE_GROUPS
};

enum {
    IS_ALIGNED = 1, /* operator new's second argument is an alignment */
    IS_SIZED = 2,   /* operator delete's is the size */
    IS_64_BIT = 4,  /* the _64 form of a LIB$ routine */
    READS_WORDS = 8,
    CHECKED_AT_ENTRY = 16,
    READS_BYTES_AHEAD = 32, /* where the processor has byte loads */
};

struct call;

/* True if the routine itself is not to run: the handler has returned for it, or ended the process.
 * It may be called again for a call that it has let go on. */
typedef bool routine_handler(const struct call *call);

struct routine {
    const char *symbol;
    const char *title;       /* for reports */
    routine_handler *handle; /* may be NULL */
    enum routine_group group;
    enum family family;
    unsigned flags;
    unsigned first_argument; /* those before it are the library's own */
};

extern const struct routine known_routines[];
extern const size_t known_routine_count;

/* allocators.c */
routine_handler stand_in_for_malloc, stand_in_for_calloc, stand_in_for_realloc,
    stand_in_for_memalign, stand_in_for_posix_memalign, stand_in_for_valloc, stand_in_for_pvalloc,
    stand_in_for_usable_size, stand_in_for_new, stand_in_for_free;
/* strings.c */
routine_handler check_memchr, check_memrchr, check_strnlen, check_strncmp, check_strncpy,
    check_memcmp, check_copy;
/* zones.c */
routine_handler begin_get_vm, begin_free_vm, begin_create_zone, begin_create_user_zone,
    begin_reset_zone, begin_delete_zone;
/* hooks.c and leaks.c */
routine_handler note_libraries, note_exit;

#endif
