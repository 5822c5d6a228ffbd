/* For tests that run their own image again as other processes. */
#ifndef TESTS_GUEST_ROLES_H
#define TESTS_GUEST_ROLES_H

#include <clidef.h>
#include <efndef.h>

#include "check.h"

#define MILLISECOND INT64_C(10000) /* in the units of a system time */
#define SECOND (1000 * MILLISECOND)
#define TEXT(string) \
    (&(struct dsc$descriptor_s){strlen(string), DSC$K_DTYPE_T, DSC$K_CLASS_S, (char *)(string)})
#define ROLE(function)      \
    {                       \
#function, function \
    }

struct role {
    const char *name;
    void (*play)(void);
};

struct subprocess {
    unsigned id, flag;
    volatile unsigned status;
};

static const char *own_image;

/* Returns only in the first process. Another has its role as its argument, or else as its name. */
static inline void play_role(char **arguments, const struct role *roles)
{
    char name[16] = "";
    struct dsc$descriptor_s text = {sizeof name - 1, DSC$K_DTYPE_T, DSC$K_CLASS_S, name};
    unsigned short used = 0;
    own_image = arguments[0];
    OK(lib$getjpi(&(int){JPI$_PRCNAM}, 0, 0, 0, &text, &used));
    name[used] = '\0';
    for (; roles->name; roles++) {
        if (strcmp(roles->name, arguments[1] ? arguments[1] : name) == 0) {
            roles->play();
            exit(finish());
        }
    }
}

static inline void start(struct subprocess *child, const char *role)
{
    char command[4096];
    snprintf(command, sizeof command, "MCR \"%s\" %s", own_image, role);
    child->status = 0;
    OK(lib$get_ef(&child->flag));
    OK(lib$spawn(TEXT(command), 0, 0, &(unsigned){CLI$M_NOWAIT}, 0, &child->id, &child->status,
                 &child->flag));
}

/* Waits for its end, and gives its status. */
static inline unsigned outcome_of(struct subprocess *child)
{
    OK(sys$waitfr(child->flag));
    OK(lib$free_ef(&child->flag));
    return child->status;
}

static inline unsigned run_role(const char *role)
{
    struct subprocess child;
    start(&child, role);
    return outcome_of(&child);
}

static inline int64_t now(void)
{
    int64_t time;
    OK(sys$gettim(&time));
    return time;
}

/* The clock moves on only when every process waits, so this also lets the others get that far. */
static inline void pause_for(float seconds)
{
    OK(lib$wait(&seconds, &(unsigned){1}));
}

static inline uint64_t item_of(unsigned id, int code)
{
    uint64_t value = UNSET_ITEM;
    OK(lib$getjpi(&code, &id, 0, &value));
    return value;
}

/* A page that every process of the test has. */
static inline void *shared_page(void)
{
    CHECK(sys$crmpsc_gpfile_64(TEXT("SHARED"), 0, 0, PAGE, &p2, 0, 0, SEC$M_EXPREG, &va, &length) &
          1);
    return va;
}

#endif
