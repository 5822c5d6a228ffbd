/* A name that ends in a slash is a folder's, so unlink leaves the file alone.
 */
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

int main(void)
{
    close(open("keep", O_WRONLY | O_CREAT, 0644));
    assert(unlink("keep/") == -1 && errno == ENOTDIR && access("keep", F_OK) == 0);
}
