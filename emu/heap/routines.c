#include "emu/heap/routines.h"

#define C_ROUTINE(name, handler)                    \
    {                                               \
#name, #name, handler, .group = C_ALLOCATOR \
    }
/* Its first argument points at the thread's state. */
#define NEWLIB(name, handler)                                                          \
    {                                                                                  \
        "_" #name "_r", #name, handler, .group = NEWLIB_ALLOCATOR, .first_argument = 1 \
    }

#define ALIGNMENT "St11align_val_t"
#define NOTHROW "RKSt9nothrow_t"
#define OPERATOR(symbol, title, handler, its_family, its_flags)                       \
    {                                                                                 \
        symbol, title, handler, .group = CPLUSPLUS_ALLOCATOR, .family = (its_family), \
                                .flags = (its_flags)                                  \
    }
#define NEW(stem, title, family)                                               \
    OPERATOR(stem, title, stand_in_for_new, family, 0),                        \
        OPERATOR(stem NOTHROW, title, stand_in_for_new, family, 0),            \
        OPERATOR(stem ALIGNMENT, title, stand_in_for_new, family, IS_ALIGNED), \
        OPERATOR(stem ALIGNMENT NOTHROW, title, stand_in_for_new, family, IS_ALIGNED)
#define DELETE(stem, title, family)                                            \
    OPERATOR(stem, title, stand_in_for_free, family, 0),                       \
        OPERATOR(stem NOTHROW, title, stand_in_for_free, family, 0),           \
        OPERATOR(stem ALIGNMENT, title, stand_in_for_free, family, 0),         \
        OPERATOR(stem ALIGNMENT NOTHROW, title, stand_in_for_free, family, 0), \
        OPERATOR(stem "m", title, stand_in_for_free, family, IS_SIZED),        \
        OPERATOR(stem "m" ALIGNMENT, title, stand_in_for_free, family, IS_SIZED)

/* Every way of calling a LIB$ routine leads to the form that takes a counted list. */
#define LIB(name, title, handler, its_family)                                           \
    {"lib$" name "$counted", "LIB$" title, handler, .family = (its_family)},            \
    {                                                                                   \
        "lib$" name "_64$counted", "LIB$" title "_64", handler, .family = (its_family), \
                                                                .flags = IS_64_BIT      \
    }

#define STRING(name, handler, its_flags)                                \
    {                                                                   \
#name, #name, handler, .group = C_STRINGS, .flags = (its_flags) \
    }

#define ON_ITANIUM(name, handler)                                                  \
    {                                                                              \
#name, #name, handler, .group = ITANIUM_STRINGS, .flags = CHECKED_AT_ENTRY \
    }

const struct routine known_routines[] = {
    C_ROUTINE(malloc, stand_in_for_malloc),
    C_ROUTINE(calloc, stand_in_for_calloc),
    C_ROUTINE(realloc, stand_in_for_realloc),
    C_ROUTINE(free, stand_in_for_free),
    C_ROUTINE(memalign, stand_in_for_memalign),
    C_ROUTINE(aligned_alloc, stand_in_for_memalign),
    C_ROUTINE(posix_memalign, stand_in_for_posix_memalign),
    C_ROUTINE(valloc, stand_in_for_valloc),
    C_ROUTINE(pvalloc, stand_in_for_pvalloc),
    C_ROUTINE(malloc_usable_size, stand_in_for_usable_size),

    NEWLIB(malloc, stand_in_for_malloc),
    NEWLIB(calloc, stand_in_for_calloc),
    NEWLIB(realloc, stand_in_for_realloc),
    NEWLIB(free, stand_in_for_free),
    NEWLIB(memalign, stand_in_for_memalign),
    NEWLIB(malloc_usable_size, stand_in_for_usable_size),

    NEW("_Znwm", "operator new", BY_DELETE),
    NEW("_Znam", "operator new[]", BY_DELETE_ARRAY),
    DELETE("_ZdlPv", "operator delete", BY_DELETE),
    DELETE("_ZdaPv", "operator delete[]", BY_DELETE_ARRAY),

    LIB("get_vm", "GET_VM", begin_get_vm, BY_FREE_VM),
    LIB("free_vm", "FREE_VM", begin_free_vm, BY_FREE_VM),
    LIB("get_vm_page", "GET_VM_PAGE", begin_get_vm, BY_FREE_VM_PAGE),
    LIB("free_vm_page", "FREE_VM_PAGE", begin_free_vm, BY_FREE_VM_PAGE),
    LIB("create_vm_zone", "CREATE_VM_ZONE", begin_create_zone, BY_FREE_VM),
    LIB("create_user_vm_zone", "CREATE_USER_VM_ZONE", begin_create_user_zone, BY_FREE_VM),
    LIB("reset_vm_zone", "RESET_VM_ZONE", begin_reset_zone, BY_FREE_VM),
    LIB("delete_vm_zone", "DELETE_VM_ZONE", begin_delete_zone, BY_FREE_VM),

    /* Those that are given a length may stop within a quadword, where no load would show that they
     * went too far. */
    STRING(memchr, check_memchr, CHECKED_AT_ENTRY),
    STRING(memrchr, check_memrchr, CHECKED_AT_ENTRY),
    STRING(strnlen, check_strnlen, CHECKED_AT_ENTRY),
    STRING(strncmp, check_strncmp, CHECKED_AT_ENTRY),
    STRING(strncpy, check_strncpy, 0),
    STRING(stpncpy, check_strncpy, 0),
    /* These may compare whole words, or look up each byte of one in a table, and neither looks like
     * a search. */
    STRING(strcmp, NULL, READS_WORDS),
    STRING(strchr, NULL, READS_WORDS),
    STRING(strspn, NULL, READS_WORDS | READS_BYTES_AHEAD),
    STRING(strcspn, NULL, READS_WORDS | READS_BYTES_AHEAD),
    /* glibc's for Itanium shift whole words in pipelined loops, which load more than they use. */
    ON_ITANIUM(memcmp, check_memcmp),
    ON_ITANIUM(memcpy, check_copy),
    ON_ITANIUM(memmove, check_copy),

    /* The dynamic loader calls this for a debugger, whenever it has changed the libraries. */
    {"_dl_debug_state", .handle = note_libraries},
    {"exit", .handle = note_exit},
};

const size_t known_routine_count = COUNT_OF(known_routines);
_Static_assert(COUNT_OF(known_routines) <= MAX_ROUTINES, "there must be room to sort them");
