/* Each memory call against its manual page.
 */
#include "mapping.h"

enum { UNKNOWN_FLAG = 0x800000 };

static bool is_resident(char *page)
{
    unsigned char answer;
    CHECK(mincore(page, PAGE, &answer) == 0);
    return answer & 1;
}

/* mprotect(2) has an error for them, and mmap(2) has none. */
static void only_mprotect_refuses_unknown_rights(void)
{
    enum { UNKNOWN_RIGHT = 0x4000 };
    char *page = mmap(NULL, PAGE, READ_WRITE | UNKNOWN_RIGHT, ANONYMOUS, -1, 0);
    CHECK(page != MAP_FAILED);
    page[0] = 1;
    FAILS_WITH(mprotect(page, PAGE, READ_WRITE | UNKNOWN_RIGHT), EINVAL);
}

static void mmap_refuses_bad_requests(void)
{
    int file = new_file("data", PAGE), read_only = open("data", O_RDONLY);
    char *taken = map(1, PROT_READ, ANONYMOUS, -1);
    FAILS_WITH(mmap(NULL, 0, PROT_READ, ANONYMOUS, -1, 0), EINVAL);
    FAILS_WITH(mmap(NULL, PAGE, PROT_READ, MAP_ANONYMOUS, -1, 0), EINVAL);
    FAILS_WITH(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, -1, 0), EBADF);
    FAILS_WITH(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open("data", O_PATH), 0), EBADF);
    FAILS_WITH(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open("data", O_WRONLY), 0), EACCES);
    FAILS_WITH(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open(".", O_RDONLY), 0), ENODEV);
    FAILS_WITH(mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, open("/dev/null", O_RDONLY), 0), ENODEV);
    FAILS_WITH(mmap(NULL, PAGE, READ_WRITE, MAP_SHARED, read_only, 0), EACCES);
    FAILS_WITH(mmap(NULL, PAGE, PROT_READ, MAP_SHARED, file, 1), EINVAL);
    FAILS_WITH(mmap(NULL, 2 * PAGE, PROT_READ, MAP_SHARED, file, INT64_MAX - PAGE + 1), EOVERFLOW);
    FAILS_WITH(mmap(NULL, PAGE, PROT_READ, MAP_SHARED_VALIDATE | UNKNOWN_FLAG, file, 0),
               EOPNOTSUPP);
    FAILS_WITH(mmap(NULL, PAGE, PROT_READ, MAP_SHARED | MAP_GROWSDOWN, file, 0), EINVAL);
    FAILS_WITH(mmap(NULL, PAGE, PROT_READ, MAP_SHARED | MAP_HUGETLB, file, 0), EINVAL);
    FAILS_WITH(mmap(taken + 1, PAGE, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0), EINVAL);
    FAILS_WITH(mmap(taken, PAGE, PROT_READ, ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0), EEXIST);
    FAILS_WITH(mmap((char *)-PAGE, PAGE, PROT_READ, ANONYMOUS | MAP_FIXED, -1, 0), ENOMEM);
    FAILS_WITH(mprotect(map(1, PROT_READ, MAP_SHARED, read_only), PAGE, READ_WRITE), EACCES);
    FAILS_WITH(munmap(taken, 0), EINVAL);
    FAILS_WITH(munmap(taken + 1, PAGE), EINVAL);
}

static void mmap_honours_its_flags(void)
{
    CHECK(!is_resident(map(1, READ_WRITE, ANONYMOUS, -1)));
    CHECK(is_resident(map(1, READ_WRITE, ANONYMOUS | MAP_POPULATE, -1)));
    char *locked = map(1, READ_WRITE, ANONYMOUS | MAP_LOCKED, -1);
    CHECK(is_resident(locked));
    FAILS_WITH(madvise(locked, PAGE, MADV_DONTNEED), EINVAL);
    CHECK(munmap(locked, PAGE) == 0);

    char *zeros = map(2, READ_WRITE, MAP_PRIVATE, open("/dev/zero", O_RDONLY));
    CHECK(zeros[PAGE] == 0 && signal_from(zeros, true) == 0);

    enum { ROOM = 1024 };
    char *room = map(ROOM, PROT_NONE, ANONYMOUS, -1), *top = room + (ROOM - 2) * PAGE;
    CHECK(munmap(room, (ROOM - 1) * PAGE) == 0);
    CHECK(mmap(top, PAGE, READ_WRITE, ANONYMOUS | MAP_FIXED | MAP_GROWSDOWN, -1, 0) == top);
    CHECK(signal_from(top - 1, true) == 0);
    CHECK(mprotect(top, PAGE, PROT_READ | PROT_GROWSDOWN) == 0);
    CHECK(signal_from(top - 1, true) == SIGSEGV);
    CHECK(munmap(room, ROOM * PAGE) == 0);
}

static void mprotect_stops_at_a_hole(void)
{
    char *pages = map(3, READ_WRITE, ANONYMOUS, -1);
    CHECK(munmap(pages + PAGE, PAGE) == 0 && mprotect(pages + PAGE, 0, PROT_READ) == 0);
    FAILS_WITH(mprotect(pages, PAGE, 0x40), EINVAL);
    FAILS_WITH(mprotect(pages, PAGE, PROT_READ | PROT_GROWSDOWN), EINVAL);
    FAILS_WITH(mprotect(pages + 1, PAGE, PROT_READ), EINVAL);
    FAILS_WITH(mprotect((char *)(-2 * PAGE), PAGE, PROT_READ), ENOMEM);
    FAILS_WITH(mprotect(pages, 3 * PAGE, PROT_READ), ENOMEM);
    CHECK(signal_from(pages, true) == SIGSEGV && signal_from(pages + 2 * PAGE, true) == 0);
}

static void mremap_moves_pages(void)
{
    char *old = map(3, READ_WRITE, ANONYMOUS, -1);
    CHECK(mprotect(old + 2 * PAGE, PAGE, PROT_NONE) == 0);
    old[0] = 1;
    old[PAGE] = 2;
    FAILS_WITH(mremap(old, 2 * PAGE, 4 * PAGE, 0), ENOMEM);
    FAILS_WITH(mremap(old, 3 * PAGE, 4 * PAGE, MREMAP_MAYMOVE), EFAULT);
    FAILS_WITH(mremap(old, PAGE, 0, 0), EINVAL);
    FAILS_WITH(mremap(old, 0, PAGE, MREMAP_MAYMOVE), EINVAL);
    FAILS_WITH(mremap(old, PAGE, PAGE, 0x40), EINVAL);
    FAILS_WITH(mremap(old, PAGE, PAGE, MREMAP_FIXED, old + PAGE), EINVAL);
    FAILS_WITH(mremap(old, 2 * PAGE, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, old + PAGE), EINVAL);
    FAILS_WITH(mremap(old, PAGE, 2 * PAGE, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL), EINVAL);

    char *moved = mremap(old, 2 * PAGE, 4 * PAGE, MREMAP_MAYMOVE);
    CHECK(moved != MAP_FAILED && moved[0] == 1 && moved[PAGE] == 2 && moved[3 * PAGE] == 0);
    CHECK(signal_from(old, false) == SIGSEGV);
    FAILS_WITH(mremap(old, PAGE, PAGE, 0), EFAULT);

    char *taken = mremap(moved, 4 * PAGE, 4 * PAGE, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL);
    CHECK(taken != MAP_FAILED && taken[PAGE] == 2 && moved[PAGE] == 0);
    CHECK(mremap(taken, 4 * PAGE, 2 * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, moved) == moved);
    CHECK(moved[PAGE] == 2 && signal_from(taken + 3 * PAGE, false) == SIGSEGV);
    CHECK(mremap(moved, 4 * PAGE, PAGE, 0) == moved && signal_from(moved + PAGE, false) == SIGSEGV);
    CHECK(mremap(moved, PAGE, 2 * PAGE, 0) == moved && moved[0] == 1 && moved[PAGE] == 0);

    const size_t many = 8192; /* more bytes than there are below them */
    char *large = map(many, READ_WRITE, ANONYMOUS, -1);
    large[PAGE] = 3;
    large = mremap(large, many * PAGE, many * PAGE, MREMAP_MAYMOVE | MREMAP_DONTUNMAP, NULL);
    CHECK(large != MAP_FAILED && large[PAGE] == 3);
}

static void shared_memory_belongs_to_no_address(void)
{
    char *first = map(2, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1);
    volatile char *second = mremap(first, 0, 3 * PAGE, MREMAP_MAYMOVE);
    first[0] = first[PAGE] = 5;
    CHECK(second != MAP_FAILED && second[0] == 5 && signal_from(second + 2 * PAGE, 0) == SIGBUS);
    CHECK(madvise(first, PAGE, MADV_DONTNEED) == 0 && first[0] == 5);
    CHECK(madvise(first, PAGE, MADV_REMOVE) == 0 && second[0] == 0 && second[PAGE] == 5);
    FAILS_WITH(madvise(first, PAGE, MADV_FREE), EINVAL);
    FAILS_WITH(madvise(first, PAGE, MADV_WIPEONFORK), EINVAL);

    /* A second mapping on top of the only one. Linux refuses it, so either outcome will do. */
    char *only = map(1, READ_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1);
    *only = 6;
    CHECK(mremap(only, 0, PAGE, MREMAP_MAYMOVE | MREMAP_FIXED, only) == MAP_FAILED || *only == 6);
}

static void madvise_honours_each_advice(void)
{
    const int harmless[] = {MADV_NORMAL,   MADV_RANDOM, MADV_SEQUENTIAL, MADV_WILLNEED,
                            MADV_DONTFORK, MADV_DOFORK, MADV_WIPEONFORK, MADV_KEEPONFORK,
                            MADV_DONTDUMP, MADV_DODUMP, MADV_COLD,       MADV_PAGEOUT};
    char *pages = map(3, READ_WRITE, ANONYMOUS, -1);
    CHECK(madvise(pages + PAGE, PAGE, MADV_POPULATE_WRITE) == 0 && is_resident(pages + PAGE));
    CHECK(munmap(pages + PAGE, PAGE) == 0);
    pages[0] = pages[2 * PAGE] = 1;
    for (size_t i = 0; i < sizeof harmless / sizeof *harmless; i++) {
        CHECK(madvise(pages, PAGE, harmless[i]) == 0 && pages[0] == 1);
        FAILS_WITH(madvise(pages, 2 * PAGE, harmless[i]), ENOMEM);
    }
    FAILS_WITH(madvise(pages, PAGE, 77), EINVAL);
    FAILS_WITH(madvise(pages, PAGE, MADV_REMOVE), EINVAL);
    FAILS_WITH(madvise(pages, 3 * PAGE, MADV_DONTNEED), ENOMEM);
    CHECK(pages[0] == 0 && pages[2 * PAGE] == 0);
    FAILS_WITH(madvise(map(1, PROT_READ, ANONYMOUS, -1), PAGE, MADV_POPULATE_WRITE), EINVAL);
    char *past_end = map(1, PROT_READ, MAP_SHARED, new_file("empty", 0));
    FAILS_WITH(madvise(past_end, PAGE, MADV_POPULATE_READ), EFAULT);
}

static void locks_hold_pages(void)
{
    char *pages = map(3, READ_WRITE, ANONYMOUS, -1);
    CHECK(munmap(pages + 2 * PAGE, PAGE) == 0);
    CHECK(mlock2(pages, PAGE, MLOCK_ONFAULT) == 0 && !is_resident(pages));
    CHECK(mlock(pages + PAGE + 1, 1) == 0 && is_resident(pages + PAGE));
    FAILS_WITH(mlock2(pages, PAGE, 2), EINVAL);
    FAILS_WITH(mlock(pages + 2 * PAGE, PAGE), ENOMEM);
    FAILS_WITH(munlock(pages + 2 * PAGE, PAGE), ENOMEM);
    FAILS_WITH(msync(pages, PAGE, MS_INVALIDATE), EBUSY);
    pages[0] = 1;
    CHECK(madvise(pages, PAGE, MADV_DONTNEED_LOCKED) == 0 && pages[0] == 0);
    CHECK(munlock(pages, 2 * PAGE) == 0 && msync(pages, PAGE, MS_INVALIDATE) == 0);

    FAILS_WITH(mlockall(0), EINVAL);
    FAILS_WITH(mlockall(MCL_ONFAULT), EINVAL);
    FAILS_WITH(msync(pages, PAGE, MS_SYNC | MS_ASYNC), EINVAL);
    FAILS_WITH(msync(pages, PAGE, 8), EINVAL);
    FAILS_WITH(msync(pages, 3 * PAGE, MS_SYNC), ENOMEM);
    FAILS_WITH(mincore(pages, 3 * PAGE, (unsigned char[3]){0}), ENOMEM);
    FAILS_WITH(mincore(pages, PAGE, (unsigned char *)pages + 2 * PAGE), EFAULT);

    CHECK(mlockall(MCL_FUTURE) == 0);
    char *later = map(1, READ_WRITE, ANONYMOUS, -1);
    CHECK(is_resident(later));
    FAILS_WITH(madvise(later, PAGE, MADV_DONTNEED), EINVAL);
    CHECK(munlockall() == 0 && madvise(later, PAGE, MADV_DONTNEED) == 0);
    CHECK(!is_resident(map(1, READ_WRITE, ANONYMOUS, -1)));
}

static void the_break_moves_both_ways(void)
{
    char *start = sbrk(0), *page = start + PAGE;
    CHECK(brk(start + 2 * PAGE) == 0);
    *page = 1;
    CHECK(brk(start) == 0 && signal_from(page, false) == SIGSEGV);
    CHECK(brk(start + 2 * PAGE) == 0 && *page == 0);
    FAILS_WITH(brk((char *)-PAGE), ENOMEM);
}

int main(void)
{
    the_break_moves_both_ways();
    mmap_refuses_bad_requests();
    only_mprotect_refuses_unknown_rights();
    mmap_honours_its_flags();
    mprotect_stops_at_a_hole();
    mremap_moves_pages();
    shared_memory_belongs_to_no_address();
    madvise_honours_each_advice();
    locks_hold_pages();
}
