/* Usage: rewrite KILOBYTES REFERENCES. Updates a table of that size, round and round. */
#include <stdlib.h>

__attribute__((noipa)) int finish(long result)
{
    return result == 0;
}

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    long count = atol(argv[1]) * 1024 / (long)sizeof(long), sum = 0;
    long *table = calloc((size_t)count, sizeof *table);
    for (long left = atol(argv[2]); left > 0; left -= count)
        for (long i = 0; i < count; i++)
            sum ^= table[i] += sum + i;
    free(table);
    return finish(sum | 1);
}
