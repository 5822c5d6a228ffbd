/* A failed check ends the program. This includes nothing, since which headers a program has is
 * among the habits that are tested. */
#define CHECK(c)                                                    \
    do {                                                            \
        if (!(c))                                                   \
            printf("line %d: %s\n", __LINE__, #c), exit(SS$_ABORT); \
    } while (0)
