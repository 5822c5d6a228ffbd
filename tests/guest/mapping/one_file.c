/* Random stores, reads, writes and truncations of one file, through several names and mappings and
 * in too little memory, agree with a plain array.
 * test-options: --memory 1M
 */
#include "mapping.h"

enum { PAGES = 160, MOST_BYTES = PAGES * 8192, STEPS = 12000, SHARED_MAPPINGS = 2, LONGEST = 300 };

static char contents[MOST_BYTES], copies[MOST_BYTES];
static bool is_copied[PAGES];
static size_t size;
static int files[2], appender;
static volatile char *shared[SHARED_MAPPINGS], *private;

static size_t random_below(size_t limit)
{
    static uint64_t state = 1;
    state = state * 6364136223846793005 + 1442695040888963407;
    return (state >> 33) % limit;
}

/* Few places in each page, so that operations meet. */
static size_t random_place(void)
{
    size_t page = random_below(4) ? random_below(PAGES - 1) : size / PAGE % (PAGES - 1);
    return page * PAGE + (random_below(2) ? random_below(8) : PAGE - 1 - random_below(8));
}

static void resize_model(size_t length)
{
    if (length < size) {
        memset(contents + length, 0, size - length);
        for (size_t page = (length + PAGE - 1) / PAGE; page < PAGES; page++)
            is_copied[page] = false;
    }
    size = length;
}

static void write_something(size_t at)
{
    char data[LONGEST];
    size_t length = 1 + random_below(LONGEST);
    memset(data, (int)random_below(256), length);
    int file = files[random_below(2)];
    if (random_below(4) == 0 && size + length < PAGES * PAGE) {
        CHECK((random_below(2) ? write(appender, data, length)
                               : pwrite(appender, data, length, 0)) == (ssize_t)length);
        at = size;
    } else if (random_below(2)) {
        CHECK(pwrite(file, data, length, (off_t)at) == (ssize_t)length);
    } else {
        CHECK(lseek(file, (off_t)at, SEEK_SET) >= 0 && write(file, data, length) > 0);
    }
    memcpy(contents + at, data, length);
    size = at + length > size ? at + length : size;
}

static void read_something(size_t at)
{
    char data[LONGEST];
    int file = files[random_below(2)];
    size_t length = at < size ? size - at : 0;
    length = length < LONGEST ? length : LONGEST;
    CHECK(lseek(file, (off_t)at, SEEK_SET) >= 0 && read(file, data, LONGEST) == (ssize_t)length);
    CHECK(memcmp(data, contents + at, length) == 0);
}

static void store_privately(size_t at)
{
    size_t start = at / PAGE * PAGE;
    if (!is_copied[at / PAGE])
        memcpy(copies + start, contents + start, PAGE);
    is_copied[at / PAGE] = true;
    private[at] = copies[at] = (char)random_below(256);
}

static void look_through_mappings(size_t at)
{
    if (at / PAGE * PAGE >= size) {
        CHECK(signal_from(shared[0] + at, false) == SIGBUS);
        CHECK(signal_from(private + at, true) == SIGBUS);
        return;
    }
    CHECK(shared[0][at] == contents[at] && shared[1][at] == contents[at]);
    CHECK(private[at] == (is_copied[at / PAGE] ? copies : contents)[at]);
}

static void map_afresh(size_t which)
{
    if (random_below(2)) {
        CHECK(munmap((void *)shared[which], PAGES * PAGE) == 0);
        shared[which] = map(PAGES, READ_WRITE, MAP_SHARED, which ? appender : files[0]);
    } else {
        shared[which] = mremap((void *)shared[which], PAGES * PAGE, PAGES * PAGE,
                               MREMAP_MAYMOVE | MREMAP_FIXED, map(PAGES, 0, ANONYMOUS, -1));
    }
}

static void do_something_rare(size_t at)
{
    void *page = (void *)(shared[0] + at / PAGE * PAGE);
    switch (random_below(12)) {
    case 0:
        CHECK(close(open("link", O_WRONLY | O_TRUNC)) == 0);
        resize_model(0);
        break;
    case 1:
    case 2:
        CHECK(ftruncate(files[1], (off_t)at) == 0);
        resize_model(at);
        break;
    case 3: CHECK(msync(page, PAGE, MS_ASYNC | MS_INVALIDATE) == 0); break;
    case 4:
        CHECK(madvise((void *)(private + at / PAGE * PAGE), PAGE, MADV_DONTNEED) == 0);
        is_copied[at / PAGE] = false;
        break;
    case 5:
        CHECK(madvise(page, PAGE, MADV_REMOVE) == 0);
        memset(contents + at / PAGE * PAGE, 0, PAGE);
        break;
    case 6:
        private
        = mremap((void *)private, PAGES * PAGE, PAGES * PAGE, MREMAP_MAYMOVE | MREMAP_FIXED,
                 map(PAGES, 0, ANONYMOUS, -1));
        break;
    default: map_afresh(random_below(SHARED_MAPPINGS));
    }
}

int main(void)
{
    files[0] = new_file("data", 0);
    CHECK(link("data", "link") == 0);
    files[1] = open("link", O_RDWR);
    appender = open("data", O_RDWR | O_APPEND);
    private = map(PAGES, READ_WRITE, MAP_PRIVATE, open("data", O_RDONLY));
    shared[1] = map(PAGES, READ_WRITE, MAP_SHARED, appender);
    shared[0] = map(PAGES, READ_WRITE, MAP_SHARED, files[1]);
    for (int step = 0; step < STEPS; step++) {
        size_t at = random_place(), choice = random_below(40);
        if (choice == 0)
            do_something_rare(at);
        else if (choice < 5)
            write_something(at);
        else if (choice < 10)
            read_something(at);
        else if (choice < 12 && at < size)
            store_privately(at);
        else if (choice < 25 && at < size)
            shared[choice % 2][at] = contents[at] = (char)random_below(256);
        else
            look_through_mappings(at);
    }
    for (size_t i = 0; i < SHARED_MAPPINGS; i++)
        CHECK(munmap((void *)shared[i], PAGES * PAGE) == 0);
    CHECK(munmap((void *)private, PAGES * PAGE) == 0);
    CHECK(pread(files[0], copies, sizeof copies, 0) == (ssize_t)size);
    CHECK(memcmp(copies, contents, size) == 0);
}
