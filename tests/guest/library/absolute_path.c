/* Databases check each part of the absolute path that getcwd gives, and use the usual devices.
 */
#include <assert.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

int main(void)
{
    char path[4096];
    struct stat status;
    assert(getcwd(path, sizeof path));
    for (char *end; (end = strrchr(path, '/')) != path; *end = 0)
        assert(lstat(path, &status) == 0);
    assert(open("/dev/null", O_WRONLY) >= 0 && open("/dev/urandom", O_RDONLY) >= 0);
}
