/* MREMAP_FIXED moves the pages to the address that was asked for.
 */
#define _GNU_SOURCE
#include <assert.h>
#include <sys/mman.h>

int main(void)
{
    char *from = mmap(0, 8192, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    char *to = mmap(0, 8192, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    from[0] = 7;
    assert(mremap(from, 8192, 8192, MREMAP_MAYMOVE | MREMAP_FIXED, to) == to && to[0] == 7);
}
