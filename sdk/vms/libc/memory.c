/* sbrk and mmap. */
#include <stddef.h>
#include <sys/mman.h>

#include <starlet.h>
#include <vadef.h>

#include "internal.h"

/* What sbrk has taken from P0 and not yet given out. */
static char *next, *end;

static int64_t whole_pages(int64_t bytes)
{
    return (bytes + PAGE_BYTES - 1) & -PAGE_BYTES;
}

/* Adds pages to the end of P0, where the program may have added its own meanwhile. */
static char *expand(int64_t bytes)
{
    GENERIC_64 region = {.gen64$q_quadword = VA$C_P0};
    void *start;
    unsigned long long length;
    if (sys$expreg_64(&region, (uint64_t)whole_pages(bytes), 0, 0, &start, &length) & 1)
        return start;
    errno = ENOMEM;
    return NULL;
}

/* The first piece that sbrk may take back: it cannot step over the program's pages. */
static char *piece;

void *_sbrk(ptrdiff_t change)
{
    if (change < piece - next) {
        errno = EINVAL;
        return (void *)-1;
    }
    while (!next || change > end - next) {
        int64_t missing = change > end - next ? change - (end - next) : 1;
        char *start = expand(missing);
        if (!start)
            return (void *)-1;
        if (start != end)
            piece = next = start;
        end = start + whole_pages(missing);
    }
    next += change;
    return next - change;
}

REPLACEABLE void *_mmap64(void *start, unsigned long long size, int protection, int flags, int file,
                          long long offset)
{
    return (void *)SYSTEM_CALL(mmap, ADDRESS(start), (int64_t)size, protection, flags, file,
                               offset);
}

REPLACEABLE void *mmap(void *start, size_t size, int protection, int flags, int file, off_t offset)
{
    if (!(flags & MAP_FIXED) && size > 0 && !(start = expand(size)))
        return MAP_FAILED;
    return _mmap64(start, size, protection, flags | MAP_FIXED, file, offset);
}

REPLACEABLE int munmap(void *start, unsigned long long size)
{
    return (int)SYSTEM_CALL(munmap, ADDRESS(start), (int64_t)size);
}

REPLACEABLE int mprotect(void *start, unsigned long long size, int protection)
{
    return (int)SYSTEM_CALL(mprotect, ADDRESS(start), (int64_t)size, protection);
}

REPLACEABLE int msync(void *start, unsigned long long size, int flags)
{
    return (int)SYSTEM_CALL(msync, ADDRESS(start), (int64_t)size, flags);
}
