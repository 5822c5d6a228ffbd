/* Threads share zones and the pool of pages, with no lock of their own.
 * test-abi: default */
#include <pthread.h>

#include "forms.h"

enum { THREADS = 3, ROUNDS = 6000, HELD = 16 };

static cell zones[3];

static int pass_on_get(cell *bytes, void *address, cell *zone)
{
    return lib$get_vm(bytes, address, zone);
}

static int pass_on_free(cell *bytes, void *address, cell *zone)
{
    return lib$free_vm(bytes, address, zone);
}

/* Gives the number of things that went wrong. */
static void *churn(void *number)
{
    char mark = (char)(long)number, *blocks[HELD] = {0};
    long faults = 0;
    for (int round = 0; round < ROUNDS + HELD; round++) {
        int slot = round % HELD;
        cell bytes = 8 + slot * slot * 9, *zone = &zones[slot % 3];
        if (blocks[slot]) {
            faults += blocks[slot][0] != mark || blocks[slot][bytes - 1] != mark;
            faults += lib$free_vm(&bytes, &blocks[slot], zone) != SS$_NORMAL;
        }
        if (round >= ROUNDS)
            continue;
        if (lib$get_vm(&bytes, &blocks[slot], zone) != SS$_NORMAL)
            return (void *)1;
        blocks[slot][0] = blocks[slot][bytes - 1] = mark;
    }
    return (void *)faults;
}

int main(void)
{
    pthread_t threads[THREADS];
    OK(lib$create_vm_zone(&zones[1], N(LIB$K_VM_QUICK_FIT), N(128)));
    OK(lib$create_user_vm_zone(&zones[2], &zones[1], pass_on_get, pass_on_free));
    for (long i = 0; i < THREADS; i++)
        CHECK(pthread_create(&threads[i], NULL, churn, (void *)(i + 1)) == 0);
    for (int i = 0; i < THREADS; i++) {
        void *faults;
        CHECK(pthread_join(threads[i], &faults) == 0 && faults == NULL);
    }
    OK(lib$verify_vm_zone(&zones[0]));
    OK(lib$verify_vm_zone(&zones[1]));
    CHECK(statistic(1) == statistic(2) && statistic(3) == 0);
    return finish();
}
