/* What the tests of --abi vms share. A failed check ends the program with SS$_ABORT. */
#include <ssdef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition)                                   \
    do {                                                   \
        if (!(condition)) {                                \
            printf("line %d: %s\n", __LINE__, #condition); \
            exit(SS$_ABORT);                               \
        }                                                  \
    } while (0)

/* Keeps the compiler from knowing a value. */
#define UNKNOWN(value)                             \
    ({                                             \
        volatile __typeof__(value) copy = (value); \
        copy;                                      \
    })
