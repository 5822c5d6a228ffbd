/* Several processes map, write, fork, delete and page in too little memory, and each page must hold
 * what a simple model says. Afterwards every frame and every slot of the page file is free again.
 * An argument is another seed.
 * test-options: --memory 4M --working-set 4M --schedule 1
 */
#include <sched.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "../check.h"
#include "children.h"

enum { PAGES = 192, ROWS = 6, STEPS = 2500, LONGEST_RUN = 24, WORDS = PAGE / sizeof(long) };
enum { MOST_SHARED_PAGES = (STEPS + 1) * LONGEST_RUN };

struct page_model {
    enum { ABSENT, PRIVATE, SHARED } kind;
    long value; /* of a private page; for a shared one, its place in `shared_values` */
};

/* It is in shared memory, and a child's row is copied by hand, so it owes nothing to fork. */
static struct model {
    struct page_model rows[ROWS][PAGES];
    int is_row_taken[ROWS], lock, steps, shared_count, forks;
    long shared_values[MOST_SHARED_PAGES];
} * model;
static volatile long (*arena)[WORDS];
static int row;

static void lock(void)
{
    while (__atomic_exchange_n(&model->lock, 1, __ATOMIC_ACQUIRE))
        sched_yield();
}

static void unlock(void)
{
    __atomic_store_n(&model->lock, 0, __ATOMIC_RELEASE);
}

static void map(int first, int count, bool is_shared)
{
    int flags = (is_shared ? MAP_SHARED : MAP_PRIVATE) | MAP_ANONYMOUS | MAP_FIXED;
    EXPECT(mmap((void *)arena[first], count * PAGE, PROT_READ | PROT_WRITE, flags, -1, 0),
           arena[first]);
    for (int i = first; i < first + count; i++) {
        long value = is_shared ? __atomic_fetch_add(&model->shared_count, 1, __ATOMIC_SEQ_CST) : 0;
        model->rows[row][i] = (struct page_model){is_shared ? SHARED : PRIVATE, value};
    }
}

static void visit(int index, bool writes)
{
    struct page_model *page = &model->rows[row][index];
    if (page->kind == ABSENT)
        return;
    if (page->kind == SHARED)
        lock();
    long *value = page->kind == SHARED ? &model->shared_values[page->value] : &page->value;
    /* A write comes before any read, so that it is what meets the page in the page file. */
    long old = *value;
    if (writes)
        arena[index][0] = *value = (long)random_below(1 << 30) + 1;
    EXPECT(arena[index][0], *value);
    EXPECT(arena[index][WORDS - 1], old);
    if (writes)
        arena[index][WORDS - 1] = *value;
    if (page->kind == SHARED)
        unlock();
}

/* A private page reads as zeros afterwards, and a shared one keeps its contents. */
static void discard(int index)
{
    struct page_model *page = &model->rows[row][index];
    EXPECT(madvise(arena[index], PAGE, MADV_DONTNEED), page->kind == ABSENT ? -1 : 0);
    if (page->kind == PRIVATE)
        page->value = 0;
}

static void live(int steps);

static void start_child(void)
{
    int child_row = 0;
    while (child_row < ROWS &&
           __atomic_exchange_n(&model->is_row_taken[child_row], 1, __ATOMIC_ACQUIRE))
        child_row++;
    if (child_row == ROWS)
        return;
    memcpy(model->rows[child_row], model->rows[row], sizeof model->rows[row]);
    __atomic_add_fetch(&model->forks, 1, __ATOMIC_SEQ_CST);
    uint64_t seed = random_below(1 << 30);
    CHECK(START_CHILD({
              row = child_row;
              random_state = seed;
              live((int)random_below(150));
          }) > 0);
}

static void step(void)
{
    int count = 1 + (int)random_below(LONGEST_RUN), first = (int)random_below(PAGES - count + 1);
    uint64_t choice = random_below(20);
    if (choice < 3) {
        map(first, count, choice == 0);
    } else if (choice == 3) {
        EXPECT(munmap((void *)arena[first], (count / 4 + 1) * PAGE), 0);
        for (int i = 0; i <= count / 4; i++)
            model->rows[row][first + i].kind = ABSENT;
    } else if (choice == 4) {
        start_child();
    } else if (choice == 5) {
        discard(first);
    } else if (choice == 6) {
        madvise(arena[first], count * PAGE, MADV_PAGEOUT);
    } else {
        for (int i = first; i < first + count; i++)
            visit(i, choice % 2);
    }
}

static void live(int steps)
{
    int status;
    while (steps-- > 0 && __atomic_add_fetch(&model->steps, 1, __ATOMIC_SEQ_CST) <= STEPS) {
        step();
        if (waitpid(-1, &status, WNOHANG) > 0)
            EXPECT(status, 0);
    }
    for (int i = 0; i < PAGES; i++) {
        visit(i, false);
        if (model->rows[row][i].kind == ABSENT)
            CHECK(!CAN_READ((void *)arena[i]));
    }
    while (wait(&status) > 0)
        EXPECT(status, 0);
    __atomic_store_n(&model->is_row_taken[row], 0, __ATOMIC_RELEASE);
}

struct free_room {
    long frames, slots;
};

static struct free_room free_room(void)
{
    enum { FREE_RAM = 5, FREE_SWAP = 9 };
    long facts[16];
    EXPECT(syscall(SYS_sysinfo, facts), 0);
    return (struct free_room){facts[FREE_RAM], facts[FREE_SWAP]};
}

int main(int argc, char **argv)
{
    random_state = argc > 1 ? (uint64_t)atoi(argv[1]) : 1;
    /* So that this process's own use of frames stands still. */
    EXPECT(mlockall(MCL_CURRENT), 0);
    struct free_room before = free_room();
    pid_t child = START_CHILD({
        model = new_memory(sizeof *model, MAP_SHARED);
        arena = new_memory(PAGES * PAGE, MAP_PRIVATE);
        model->is_row_taken[0] = true;
        for (int i = 0; i < PAGES; i++)
            model->rows[0][i].kind = PRIVATE;
        live(STEPS);
        CHECK(model->forks > ROWS);
        CHECK(free_room().slots < before.slots);
    });
    EXPECT(status_of(child), 0);
    EXPECT(free_room().frames, before.frames);
    EXPECT(free_room().slots, before.slots);
    return finish();
}
