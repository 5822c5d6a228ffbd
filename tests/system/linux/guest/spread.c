/* spread THREADS MILLIONS: shares that many steps of user work among threads. The host times it. */
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { PIECES = 240, MAX_THREADS = 8, TABLE_WORDS = 4096 };

static long steps_per_piece;
static _Atomic long next_piece;
static _Atomic uint64_t total;

/* Arithmetic, with loads and stores in a table of its own. */
static uint64_t do_piece(uint64_t state)
{
    uint64_t table[TABLE_WORDS] = {0};
    for (long i = 0; i < steps_per_piece; i++) {
        state = state * 6364136223846793005 + 1442695040888963407;
        state ^= table[state >> 52]++;
    }
    return state;
}

static void *work(void *unused)
{
    for (long piece; (piece = next_piece++) < PIECES;)
        total += do_piece(piece);
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t threads[MAX_THREADS];
    int count = argc == 3 ? atoi(argv[1]) : 0;
    if (count < 1 || count > MAX_THREADS)
        return puts("usage: spread THREADS MILLIONS");
    steps_per_piece = atol(argv[2]) * 1000000 / PIECES;
    puts("BEGIN spread");
    for (int i = 0; i < count; i++)
        pthread_create(&threads[i], NULL, work, NULL);
    for (int i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    printf("END spread %016lx\n", (uint64_t)total);
    return 0;
}
