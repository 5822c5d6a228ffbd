/* Two shared mappings of one file, and read(), all see the same bytes.
 */
#include <assert.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

int main(void)
{
    int file = open("data", O_RDWR | O_CREAT | O_TRUNC, 0644);
    assert(file >= 0 && ftruncate(file, 8192) == 0);
    char *first = mmap(0, 8192, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    char *second = mmap(0, 8192, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    first[0] = 'a';
    second[1] = 'b';
    munmap(first, 8192);
    munmap(second, 8192);
    char stored[2];
    assert(pread(file, stored, 2, 0) == 2 && stored[0] == 'a' && stored[1] == 'b');
}
