/* Linux/ia64's calls, as the calls of Linux/Alpha that do the same. */
#include <fcntl.h>

#include "vms_services/ia64/linux.h"
#include "vms_services/linux/files.h"

enum { NONE = LINUX_CALLS - 1 };

/* Calls that were added from this one on are in the same order on every processor. */
enum { FIRST_SHARED_CALL = 1448, FIRST_SHARED_ON_ALPHA = NR_pidfd_send_signal };

/* Those whose arguments are arranged in another way. */
enum { IA64_CREAT = 1030, IA64_CLONE = 1128, IA64_MMAP2 = 1172, IA64_CLONE2 = 1213 };

/* clang-format off */
static const uint16_t alpha_numbers[] = {
    /* 1024 */ NONE, NR_exit, NR_read, NR_write, NR_open,
    /* 1029 */ NR_close, NR_open, NR_link, NR_unlink, NR_execve,
    /* 1034 */ NR_chdir, NR_fchdir, NR_utimes, NR_mknod, NR_chmod,
    /* 1039 */ NR_chown, NR_lseek, NR_getxpid, NR_getppid, NR_mount,
    /* 1044 */ NR_umount2, NR_setuid, NR_getxuid, NR_geteuid, NR_ptrace,
    /* 1049 */ NR_access, NR_sync, NR_fsync, NR_fdatasync, NR_kill,
    /* 1054 */ NR_rename, NR_mkdir, NR_rmdir, NR_dup, NR_pipe,
    /* 1059 */ NR_times, NR_brk, NR_setgid, NR_getxgid, NR_getegid,
    /* 1064 */ NR_acct, NR_ioctl, NR_fcntl, NR_umask, NR_chroot,
    /* 1069 */ NR_ustat, NR_dup2, NR_setreuid, NR_setregid, NR_getresuid,
    /* 1074 */ NR_setresuid, NR_getresgid, NR_setresgid, NR_getgroups, NR_setgroups,
    /* 1079 */ NR_getpgid, NR_setpgid, NR_setsid, NR_getsid, NR_sethostname,
    /* 1084 */ NR_setrlimit, NR_getrlimit, NR_getrusage, NR_gettimeofday, NR_settimeofday,
    /* 1089 */ NR_select, NR_poll, NR_symlink, NR_readlink, NR_uselib,
    /* 1094 */ NR_swapon, NR_swapoff, NR_reboot, NR_truncate, NR_ftruncate,
    /* 1099 */ NR_fchmod, NR_fchown, NR_getpriority, NR_setpriority, NR_statfs,
    /* 1104 */ NR_fstatfs, NR_gettid, NR_semget, NR_semop, NR_semctl,
    /* 1109 */ NR_msgget, NR_msgsnd, NR_msgrcv, NR_msgctl, NR_shmget,
    /* 1114 */ NR_shmat, NR_shmdt, NR_shmctl, NR_syslog, NR_setitimer,
    /* 1119 */ NR_getitimer, NONE, NONE, NONE, NR_vhangup,
    /* 1124 */ NR_lchown, NR_remap_file_pages, NR_wait4, NR_sysinfo, NR_clone,
    /* 1129 */ NR_setdomainname, NR_uname, NR_adjtimex, NONE, NR_init_module,
    /* 1134 */ NR_delete_module, NONE, NONE, NR_quotactl, NR_bdflush,
    /* 1139 */ NR_sysfs, NR_personality, NR_afs_syscall, NR_setfsuid, NR_setfsgid,
    /* 1144 */ NR_getdents, NR_flock, NR_readv, NR_writev, NR_pread64,
    /* 1149 */ NR_pwrite64, NR__sysctl, NR_mmap, NR_munmap, NR_mlock,
    /* 1154 */ NR_mlockall, NR_mprotect, NR_mremap, NR_msync, NR_munlock,
    /* 1159 */ NR_munlockall, NR_sched_getparam, NR_sched_setparam, NR_sched_getscheduler,
               NR_sched_setscheduler,
    /* 1164 */ NR_sched_yield, NR_sched_get_priority_max, NR_sched_get_priority_min,
               NR_sched_rr_get_interval, NR_nanosleep,
    /* 1169 */ NR_nfsservctl, NR_prctl, NR_getpagesize, NR_mmap, NR_pciconfig_read,
    /* 1174 */ NR_pciconfig_write, NONE, NR_sigaltstack, NR_rt_sigaction, NR_rt_sigpending,
    /* 1179 */ NR_rt_sigprocmask, NR_rt_sigqueueinfo, NR_rt_sigreturn, NR_rt_sigsuspend,
               NR_rt_sigtimedwait,
    /* 1184 */ NR_getcwd, NR_capget, NR_capset, NR_sendfile, NONE,
    /* 1189 */ NONE, NR_socket, NR_bind, NR_connect, NR_listen,
    /* 1194 */ NR_accept, NR_getsockname, NR_getpeername, NR_socketpair, NR_send,
    /* 1199 */ NR_sendto, NR_recv, NR_recvfrom, NR_shutdown, NR_setsockopt,
    /* 1204 */ NR_getsockopt, NR_sendmsg, NR_recvmsg, NR_pivot_root, NR_mincore,
    /* 1209 */ NR_madvise, NR_stat64, NR_lstat64, NR_fstat64, NR_clone,
    /* 1214 */ NR_getdents64, NONE, NR_readahead, NR_setxattr, NR_lsetxattr,
    /* 1219 */ NR_fsetxattr, NR_getxattr, NR_lgetxattr, NR_fgetxattr, NR_listxattr,
    /* 1224 */ NR_llistxattr, NR_flistxattr, NR_removexattr, NR_lremovexattr, NR_fremovexattr,
    /* 1229 */ NR_tkill, NR_futex, NR_sched_setaffinity, NR_sched_getaffinity, NR_set_tid_address,
    /* 1234 */ NR_fadvise64, NR_tgkill, NR_exit_group, NR_lookup_dcookie, NR_io_setup,
    /* 1239 */ NR_io_destroy, NR_io_getevents, NR_io_submit, NR_io_cancel, NR_epoll_create,
    /* 1244 */ NR_epoll_ctl, NR_epoll_wait, NR_restart_syscall, NR_semtimedop, NR_timer_create,
    /* 1249 */ NR_timer_settime, NR_timer_gettime, NR_timer_getoverrun, NR_timer_delete,
               NR_clock_settime,
    /* 1254 */ NR_clock_gettime, NR_clock_getres, NR_clock_nanosleep, NR_fstatfs64, NR_statfs64,
    /* 1259 */ NR_mbind, NR_get_mempolicy, NR_set_mempolicy, NR_mq_open, NR_mq_unlink,
    /* 1264 */ NR_mq_timedsend, NR_mq_timedreceive, NR_mq_notify, NR_mq_getsetattr, NR_kexec_load,
    /* 1269 */ NR_vserver, NR_waitid, NR_add_key, NR_request_key, NR_keyctl,
    /* 1274 */ NR_ioprio_set, NR_ioprio_get, NR_move_pages, NR_inotify_init, NR_inotify_add_watch,
    /* 1279 */ NR_inotify_rm_watch, NR_migrate_pages, NR_openat, NR_mkdirat, NR_mknodat,
    /* 1284 */ NR_fchownat, NR_futimesat, NR_fstatat64, NR_unlinkat, NR_renameat,
    /* 1289 */ NR_linkat, NR_symlinkat, NR_readlinkat, NR_fchmodat, NR_faccessat,
    /* 1294 */ NR_pselect6, NR_ppoll, NR_unshare, NR_splice, NR_set_robust_list,
    /* 1299 */ NR_get_robust_list, NR_sync_file_range, NR_tee, NR_vmsplice, NR_fallocate,
    /* 1304 */ NR_getcpu, NR_epoll_pwait, NR_utimensat, NR_signalfd, NR_timerfd,
    /* 1309 */ NR_eventfd, NR_timerfd_create, NR_timerfd_settime, NR_timerfd_gettime, NR_signalfd4,
    /* 1314 */ NR_eventfd2, NR_epoll_create1, NR_dup3, NR_pipe2, NR_inotify_init1,
    /* 1319 */ NR_preadv, NR_pwritev, NR_rt_tgsigqueueinfo, NR_recvmmsg, NR_fanotify_init,
    /* 1324 */ NR_fanotify_mark, NR_prlimit64, NR_name_to_handle_at, NR_open_by_handle_at,
               NR_clock_adjtime,
    /* 1329 */ NR_syncfs, NR_setns, NR_sendmmsg, NR_process_vm_readv, NR_process_vm_writev,
    /* 1334 */ NR_accept4, NR_finit_module, NR_sched_setattr, NR_sched_getattr, NR_renameat2,
    /* 1339 */ NR_getrandom, NR_memfd_create, NR_bpf, NR_execveat, NR_userfaultfd,
    /* 1344 */ NR_membarrier, NR_kcmp, NR_mlock2, NR_copy_file_range, NR_preadv2,
    /* 1349 */ NR_pwritev2, NR_statx, NR_io_pgetevents, NR_perf_event_open, NR_seccomp,
    /* 1354 */ NR_pkey_mprotect, NR_pkey_alloc, NR_pkey_free, NR_rseq,
};
/* clang-format on */

/* By Alpha's numbers. */
static const uint8_t argument_kinds[LINUX_CALLS][LINUX_ARGUMENTS] = {
    [NR_open] = {[1] = KIND_OPEN_FLAGS},
    [NR_openat] = {[2] = KIND_OPEN_FLAGS},
    [NR_pipe2] = {[1] = KIND_OPEN_FLAGS},
    [NR_dup3] = {[2] = KIND_OPEN_FLAGS},
    [NR_fcntl] = {[1] = KIND_FILE_COMMAND},
    [NR_ioctl] = {[1] = KIND_DEVICE_REQUEST},
    [NR_mmap] = {[3] = KIND_MAP_FLAGS},
    [NR_msync] = {[2] = KIND_SYNC_FLAGS},
    [NR_madvise] = {[2] = KIND_ADVICE},
    [NR_mlockall] = {[0] = KIND_LOCK_ALL_FLAGS},
    [NR_getrlimit] = {[0] = KIND_RESOURCE},
    [NR_setrlimit] = {[0] = KIND_RESOURCE},
    [NR_prlimit64] = {[1] = KIND_RESOURCE},
    [NR_clone] = {[0] = KIND_CLONE_FLAGS},
    [NR_kill] = {[1] = KIND_SIGNAL},
    [NR_tkill] = {[1] = KIND_SIGNAL},
    [NR_tgkill] = {[2] = KIND_SIGNAL},
    [NR_rt_sigqueueinfo] = {[1] = KIND_SIGNAL},
    [NR_rt_tgsigqueueinfo] = {[2] = KIND_SIGNAL},
    [NR_rt_sigaction] = {[0] = KIND_SIGNAL},
    [NR_rt_sigprocmask] = {[0] = KIND_MASK_CHANGE},
};

static uint64_t alpha_number(uint64_t number)
{
    if (number - IA64_FIRST_CALL < COUNT_OF(alpha_numbers))
        return alpha_numbers[number - IA64_FIRST_CALL];
    if (number >= FIRST_SHARED_CALL)
        return min_u64(number - FIRST_SHARED_CALL + FIRST_SHARED_ON_ALPHA, NONE);
    return NONE;
}

/* A thread is given one piece of memory. Its register stack grows up from the start, and its memory
 * stack down from the end, below the scratch area. */
static void rearrange_clone2(uint64_t *arguments)
{
    uint64_t start = arguments[1], size = arguments[2];
    arguments[1] = start ? start + size - IA64_SCRATCH_BYTES : 0;
    memmove(&arguments[2], &arguments[3], 3 * sizeof *arguments);
    arguments[5] = start;
}

static void rearrange(uint64_t number, uint64_t *arguments)
{
    switch (number) {
    case IA64_CREAT:
        arguments[2] = arguments[1];
        arguments[1] = linux_translate_out(DIALECT_GENERIC, KIND_OPEN_FLAGS,
                                           O_WRONLY | LINUX_O_CREAT | LINUX_O_TRUNC);
        break;
    case IA64_MMAP2: /* an offset that is too large must not wrap round to a valid one */
        arguments[5] = min_u64(arguments[5], UINT64_MAX / PAGE_BYTES) * PAGE_BYTES;
        break;
    case IA64_CLONE: arguments[5] = arguments[1]; break;
    case IA64_CLONE2: rearrange_clone2(arguments); break;
    default: break;
    }
}

bool ia64_translate_call(uint64_t *number, uint64_t arguments[LINUX_ARGUMENTS])
{
    if (*number < IA64_FIRST_CALL)
        return false;
    uint64_t on_alpha = alpha_number(*number);
    rearrange(*number, arguments);
    for (unsigned i = 0; i < LINUX_ARGUMENTS; i++)
        arguments[i] = linux_translate_in(
            DIALECT_GENERIC, (enum linux_kind)argument_kinds[on_alpha][i], arguments[i]);
    *number = on_alpha;
    return true;
}
