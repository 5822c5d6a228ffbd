/* The Linux call table, and the calls that only describe the process. */
#include "vms_services/linux/calls.h"

#include <inttypes.h>
#include <unistd.h>

/* The build lists every call of the Alpha kernel headers in this file. */
enum {
#define LINUX_CALL(name, number) NR_##name = (number),
#include "linux_calls.def"
#undef LINUX_CALL
};

static const char *const call_names[LINUX_CALLS] = {
#define LINUX_CALL(name, number) [number] = #name,
#include "linux_calls.def"
#undef LINUX_CALL
};

enum {
    GUEST_ENOSYS = 78,
    GET_IEEE_CONTROL = 45,
    SET_IEEE_CONTROL = 14,
    RAISE_IEEE_EXCEPTION = 1001
};
#define CURRENT_FOLDER ((uint64_t)-100)

void linux_init(struct linux_state *state)
{
    *state = (struct linux_state){.sandbox.root = -1, .random_state = 1};
    for (int i = 0; i < LINUX_MAX_FILES; i++)
        state->files[i] =
            (struct linux_file){i <= STDERR_FILENO ? i : -1, i <= STDERR_FILENO, MODE_USER};
}

void linux_destroy(struct linux_state *state)
{
    for (int i = 0; i < LINUX_MAX_FILES; i++)
        if (state->files[i].descriptor >= 0 && !state->files[i].is_standard)
            close(state->files[i].descriptor);
    sandbox_close(&state->sandbox);
    range_tree_free(&state->unmapped);
}

/* Seeded, so that a run can be repeated. It is no source of secrets. */
uint64_t linux_random(struct linux_state *state)
{
    state->random_state = state->random_state * 6364136223846793005 + 1442695040888963407;
    uint64_t mixed = (state->random_state ^ state->random_state >> 32) * 0xd6e8feb86659fd93;
    return mixed ^ mixed >> 32;
}

static int64_t get_random(struct vms_process *process, const uint64_t *arguments)
{
    uint64_t words[512], length = min_u64(arguments[1], sizeof words);
    for (uint64_t i = 0; i * sizeof *words < length; i++)
        words[i] = linux_random(&process->linux_state);
    return guest_write(process, arguments[0], words, length) ? (int64_t)length : -EFAULT;
}

static int64_t exit_process(struct vms_process *process, const uint64_t *arguments)
{
    vms_exit(process, (uint8_t)arguments[0]);
    return 0;
}

static int64_t get_limit(struct vms_process *process, const uint64_t *arguments)
{
    enum { STACK = 3, FILES = 6 };
    uint64_t limit = arguments[0] == STACK   ? BIT(23)
                     : arguments[0] == FILES ? LINUX_MAX_FILES
                                             : UINT64_MAX;
    return linux_give(process, arguments[1], (uint64_t[]){limit, limit}, 2 * sizeof limit);
}

static int64_t process_limit(struct vms_process *process, const uint64_t *arguments)
{
    return arguments[2] ? -EPERM : get_limit(process, (uint64_t[]){arguments[1], arguments[3]});
}

static int64_t system_name(struct vms_process *process, const uint64_t *arguments)
{
    char names[6][65] = {"Linux", "faultline", "6.1.0", "#1"};
    for (size_t i = 0; process->architecture->name[i]; i++)
        names[4][i] = (char)(process->architecture->name[i] | 0x20);
    return linux_give(process, arguments[0], names, sizeof names);
}

static int64_t system_information(struct vms_process *process, const uint64_t *arguments)
{
    enum { TOTAL_RAM = 4, FREE_RAM, PROCESSES = 10, UNIT = 13, WORDS };
    const struct number_pool *frames = &process->store.frames;
    const uint64_t facts[WORDS] = {[TOTAL_RAM] = frames->limit,
                                   [FREE_RAM] = store_free_frames(&process->store),
                                   [PROCESSES] = 1,
                                   [UNIT] = PAGE_BYTES};
    return linux_give(process, arguments[0], facts, sizeof facts);
}

static int64_t get_ieee_control(struct vms_process *process, const uint64_t *arguments)
{
    if (arguments[0] != GET_IEEE_CONTROL)
        return -EOPNOTSUPP;
    uint64_t control = process->architecture->caller.float_control(
        process->cpu, process->linux_state.ieee_control, false);
    return linux_give(process, arguments[1], &control, sizeof control);
}

static int64_t set_ieee_control(struct vms_process *process, const uint64_t *arguments)
{
    enum { STATUS_SHIFT = 16, EXCEPTIONS = 0x7e };
    struct linux_state *state = &process->linux_state;
    const struct vms_caller *caller = &process->architecture->caller;
    uint64_t control;
    if (arguments[0] != SET_IEEE_CONTROL && arguments[0] != RAISE_IEEE_EXCEPTION)
        return -EOPNOTSUPP;
    if (!guest_read(process, arguments[1], &control, sizeof control))
        return -EFAULT;
    if (arguments[0] == RAISE_IEEE_EXCEPTION) {
        if (control >> STATUS_SHIFT & state->ieee_control & EXCEPTIONS)
            linux_raise(state, LINUX_SIGFPE);
        control = (control & EXCEPTIONS << STATUS_SHIFT) |
                  caller->float_control(process->cpu, state->ieee_control, false);
    }
    state->ieee_control = caller->float_control(process->cpu, control, true);
    return 0;
}

/* A call is a handler, or a constant result. An older form of a call has a pattern for the newer
 * one's arguments: a digit is one of its own, '.' the current folder, and a letter a flag. */
static const struct row {
    linux_handler *handler;
    const char *pattern;
    bool is_constant;
    int64_t constant;
} calls[LINUX_CALLS] = {
#define CONSTANT(value)         \
    {                           \
        NULL, NULL, true, value \
    }
    [NR_exit] = {exit_process},
    [NR_exit_group] = {exit_process},
    [NR_read] = {linux_read},
    [NR_write] = {linux_write},
    [NR_readv] = {linux_readv},
    [NR_writev] = {linux_writev},
    [NR_pread64] = {linux_pread},
    [NR_pwrite64] = {linux_pwrite},
    [NR_close] = {linux_close},
    [NR_lseek] = {linux_lseek},
    [NR_fstat64] = {linux_fstat},
    [NR_ftruncate] = {linux_ftruncate},
    [NR_fsync] = {linux_fsync},
    [NR_fdatasync] = {linux_fsync},
    [NR_fcntl] = {linux_fcntl},
    [NR_ioctl] = {linux_ioctl},
    [NR_dup] = {linux_dup},
    [NR_dup2] = {linux_dup2},
    [NR_dup3] = {linux_dup2},
    [NR_getdents64] = {linux_getdents},
    [NR_openat] = {linux_openat},
    [NR_open] = {linux_openat, ".012"},
    [NR_fstatat64] = {linux_fstatat},
    [NR_stat64] = {linux_fstatat, ".01"},
    [NR_lstat64] = {linux_fstatat, ".01L"},
    [NR_faccessat] = {linux_faccessat},
    [NR_faccessat2] = {linux_faccessat},
    [NR_access] = {linux_faccessat, ".01"},
    [NR_unlinkat] = {linux_unlinkat},
    [NR_unlink] = {linux_unlinkat, ".0"},
    [NR_rmdir] = {linux_unlinkat, ".0D"},
    [NR_mkdirat] = {linux_mkdirat},
    [NR_mkdir] = {linux_mkdirat, ".01"},
    [NR_renameat] = {linux_renameat},
    [NR_rename] = {linux_renameat, ".0.1"},
    [NR_readlinkat] = {linux_readlinkat},
    [NR_readlink] = {linux_readlinkat, ".012"},
    [NR_getcwd] = {linux_getcwd},
    [NR_brk] = {linux_brk},
    [NR_mmap] = {linux_mmap},
    [NR_munmap] = {linux_munmap},
    [NR_mprotect] = {linux_mprotect},
    [NR_mremap] = {linux_mremap},
    [NR_madvise] = {linux_madvise},
    [NR_msync] = {linux_msync},
    [NR_rt_sigaction] = {linux_sigaction},
    [NR_rt_sigprocmask] = {linux_sigprocmask},
    [NR_osf_sigprocmask] = {linux_old_sigprocmask},
    [NR_sigaltstack] = {linux_sigaltstack},
    [NR_kill] = {linux_kill},
    [NR_tkill] = {linux_kill},
    [NR_tgkill] = {linux_tgkill},
    [NR_clock_gettime] = {linux_clock_gettime},
    [NR_clock_getres] = {linux_clock_getres},
    [NR_gettimeofday] = {linux_gettimeofday},
    [NR_nanosleep] = {linux_nanosleep},
    [NR_clock_nanosleep] = {linux_clock_nanosleep},
    [NR_times] = {linux_times},
    [NR_getrusage] = {linux_getrusage},
    [NR_getrandom] = {get_random},
    [NR_getrlimit] = {get_limit},
    [NR_prlimit64] = {process_limit},
    [NR_uname] = {system_name},
    [NR_sysinfo] = {system_information},
    [NR_osf_getsysinfo] = {get_ieee_control},
    [NR_osf_setsysinfo] = {set_ieee_control},
    [NR_getxpid] = CONSTANT(PROCESS_ID),
    [NR_gettid] = CONSTANT(PROCESS_ID),
    [NR_set_tid_address] = CONSTANT(PROCESS_ID),
    [NR_getppid] = CONSTANT(1),
    [NR_getxuid] = CONSTANT(LINUX_USER_ID),
    [NR_getxgid] = CONSTANT(LINUX_USER_ID),
    [NR_geteuid] = CONSTANT(LINUX_USER_ID),
    [NR_getegid] = CONSTANT(LINUX_USER_ID),
    [NR_getpagesize] = CONSTANT(PAGE_BYTES),
    /* With one thread there is nobody to wake, and no lock to hand on at exit. */
    [NR_futex] = CONSTANT(0),
    [NR_set_robust_list] = CONSTANT(0),
    [NR_sched_yield] = CONSTANT(0),
};

static int64_t guest_error(int error)
{
    static const int differing[][2] = {
        {EAGAIN, 35},           {EDEADLK, 11},    {EOPNOTSUPP, 45}, {ELOOP, 62},
        {ENAMETOOLONG, 63},     {ENOTEMPTY, 66},  {EDQUOT, 69},     {ESTALE, 70},
        {ENOSYS, GUEST_ENOSYS}, {EOVERFLOW, 112},
    };
    for (size_t i = 0; i < COUNT_OF(differing); i++)
        if (differing[i][0] == error)
            return differing[i][1];
    return error <= ERANGE ? error : EIO;
}

static uint64_t patterned(char code, const uint64_t *arguments)
{
    enum { NO_FOLLOW = 0x100, REMOVE_FOLDER = 0x200 };
    switch (code) {
    case '.': return CURRENT_FOLDER;
    case 'L': return NO_FOLLOW;
    case 'D': return REMOVE_FOLDER;
    default: return arguments[code - '0'];
    }
}

const char *linux_call_name(uint64_t number)
{
    return number < LINUX_CALLS ? call_names[number] : NULL;
}

static void report_unknown(struct vms_process *process, uint64_t number)
{
    uint64_t index = min_u64(number, LINUX_CALLS - 1),
             *word = &process->linux_state.reported[index / 64];
    if (!(*word & BIT(index % 64)))
        fprintf(process->messages,
                "faultline: Linux system call %" PRIu64
                " (%s) is not provided; it returns ENOSYS\n",
                number, call_names[index] ? call_names[index] : "unassigned");
    *word |= BIT(index % 64);
}

int64_t linux_call(struct vms_process *process, uint64_t number, const uint64_t *arguments)
{
    const struct row *row = &calls[min_u64(number, LINUX_CALLS - 1)];
    if (row->is_constant)
        return row->constant;
    if (!row->handler) {
        report_unknown(process, number);
        return -GUEST_ENOSYS;
    }
    uint64_t break_end = process->linux_state.break_end;
    if ((number == NR_mmap || number == NR_mremap ||
         (number == NR_brk && arguments[0] > break_end)) &&
        !vms_may_allocate(process, call_names[number]))
        return number == NR_brk ? (int64_t)break_end : -ENOMEM;
    uint64_t rearranged[LINUX_ARGUMENTS] = {0};
    for (size_t i = 0; row->pattern && row->pattern[i]; i++)
        rearranged[i] = patterned(row->pattern[i], arguments);
    int64_t result = row->handler(process, row->pattern ? rearranged : arguments);
    if (result == -EINTR) /* the host's timeout, or its debugger, wants control */
        process->architecture->caller.yield(process->cpu);
    return result < 0 && result > -4096 ? -guest_error((int)-result) : result;
}
