/* The start and the end of a program. */
#include <ssdef.h>
#include <stdlib.h>
#include <stsdef.h>
#include <unistd.h>

#include <stdio.h>
#include <sys/reent.h>

#include "internal.h"

/* The compiler defines this beside main. */
globalvalue int __gcc_main_flags;
enum { TAKES_LONG_ARGV = 1, RETURNS_UNIX_STATUS = 2 };

typedef void routine(void);
extern routine *__ctors_start[], *__ctors_end[], *__dtors_start[], *__dtors_end[];

int main(int count, void *arguments, void *environment);
int sys$exit(unsigned status);
void lib$$start_c(int *count, __char_ptr_ptr32 *arguments, __char_ptr_ptr32 *environment,
                  routine *before_exit, routine *after_exit);
void __call_exitprocs(int status, void *image);

static bool skips_cleanup;

/* $EXIT calls this, then the handlers of $DCLEXH, and then the next. */
static void call_exit_handlers(void)
{
    if (skips_cleanup)
        return;
    __call_exitprocs(0, NULL);
    for (routine **next = __dtors_start; next < __dtors_end; next++)
        (*next)();
}

static void flush_files(void)
{
    if (!skips_cleanup && _GLOBAL_REENT->__cleanup)
        _GLOBAL_REENT->__cleanup(_GLOBAL_REENT);
}

/* DEC C's way to put a Unix status into a condition value. Only 0 is a success. */
static int unix_condition(int status)
{
    enum { C$_EXIT = 0x35a000, STATUS_MASK = 0xff };
    if ((status & STATUS_MASK) == 0)
        return SS$_NORMAL;
    return C$_EXIT | (status & STATUS_MASK) << STS$V_MSG_NO | STS$K_ERROR | STS$M_INHIB_MSG;
}

__attribute__((noreturn)) static void end_image(int condition)
{
    for (;;)
        sys$exit(condition ? (unsigned)condition : SS$_NORMAL);
}

void __posix_exit(int status)
{
    end_image(unix_condition(status));
}

static int condition_of(int status)
{
    return __gcc_main_flags & RETURNS_UNIX_STATUS ? unix_condition(status) : status;
}

REPLACEABLE void exit(int status)
{
    end_image(condition_of(status));
}

REPLACEABLE void _exit(int status)
{
    skips_cleanup = true;
    end_image(condition_of(status));
}

REPLACEABLE void _Exit(int status)
{
    _exit(status);
}

static size_t list_length(const __char_ptr32 *list)
{
    size_t count = 0;
    while (list[count])
        count++;
    return count;
}

static char **lengthen_list(char **copy, const __char_ptr32 *list)
{
    for (size_t i = 0; (copy[i] = list[i]); i++)
        continue;
    return copy;
}

#define LONG_COPY(list) \
    lengthen_list(__builtin_alloca((list_length(list) + 1) * sizeof(char *)), list)

/* The assembler makes a routine of this name the image's transfer address. */
int __main(void)
{
    int count;
    __char_ptr_ptr32 arguments;
    lib$$start_c(&count, &arguments, &environ, call_exit_handlers, flush_files);
    for (routine **next = __ctors_end; next > __ctors_start;)
        (*--next)();
    if (__gcc_main_flags & TAKES_LONG_ARGV)
        end_image(condition_of(main(count, LONG_COPY(arguments), LONG_COPY(environ))));
    end_image(condition_of(main(count, arguments, environ)));
}
