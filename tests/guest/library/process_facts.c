/* What a process can ask about itself.
 */
#define _GNU_SOURCE
#include <sched.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/utsname.h>

#include "portable.h"

static void ids_agree(void)
{
    uid_t real, effective, saved;
    CHECK(getppid() > 0 && getppid() != getpid());
    CHECK(kill(getppid(), 0) == 0 || errno == EPERM);
    EXPECT(gettid(), getpid());
    EXPECT(getresuid(&real, &effective, &saved), 0);
    CHECK(real == getuid() && effective == geteuid() && getgid() == getegid());
    EXPECT(getpgid(0), getpgrp());
    REFUSED(getsid(NO_PROCESS), ESRCH);
    REFUSED(syscall(SYS_getgroups, -1, NULL), EINVAL);

    void *head = NULL;
    size_t size = 0;
    EXPECT(syscall(SYS_get_robust_list, 0, &head, &size), 0);
    CHECK(head && size == 3 * sizeof head);
    REFUSED(syscall(SYS_set_robust_list, head, size + 1), EINVAL);
}

static void limits_are_kept(void)
{
    struct rlimit limit;
    EXPECT(getrlimit(RLIMIT_STACK, &limit), 0);
    EXPECT(setrlimit(RLIMIT_STACK, &limit), 0);
    EXPECT(setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0}), 0);
    EXPECT(prlimit(getpid(), RLIMIT_CORE, NULL, &limit), 0);
    CHECK(limit.rlim_cur == 0 && limit.rlim_max == 0);
    REFUSED(setrlimit(RLIMIT_CORE, &(struct rlimit){1, 0}), EINVAL);
    if (getuid() != 0)
        REFUSED(setrlimit(RLIMIT_CORE, &(struct rlimit){1, 1}), EPERM);
    REFUSED(getrlimit(99, &limit), EINVAL);
    REFUSED(prlimit(NO_PROCESS, RLIMIT_CORE, NULL, &limit), ESRCH);
}

static void the_system_is_described(void)
{
    static char bytes[10000];
    static const char zeros[16];
    EXPECT(getrandom(bytes, sizeof bytes, GRND_NONBLOCK), sizeof bytes);
    CHECK(memcmp(bytes + sizeof bytes - sizeof zeros, zeros, sizeof zeros) != 0);
    REFUSED(getrandom(bytes, 1, 0x100), EINVAL);
    REFUSED(getrandom(bytes, 1, GRND_RANDOM | GRND_INSECURE), EINVAL);
    REFUSED(syscall(SYS_getrandom, BAD_POINTER, 1, 0), EFAULT);

    struct utsname names;
    cpu_set_t processors;
    CHECK(uname(&names) == 0 && strcmp(names.sysname, "Linux") == 0);
    CHECK(sched_getaffinity(0, sizeof processors, &processors) == 0 && CPU_COUNT(&processors) > 0);
}

int main(void)
{
    ids_agree();
    limits_are_kept();
    the_system_is_described();
    return failures != 0;
}
