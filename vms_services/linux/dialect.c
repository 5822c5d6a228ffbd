#include "vms_services/linux/dialect.h"

#include <sched.h>

#include "vms_services/core/creation.h"
#include "vms_services/linux/files.h"
#include "vms_services/linux/signals.h"

/* No call knows this flag, or this choice, in either dialect. */
#define MEANINGLESS UINT32_C(0x40000000)

struct pair {
    uint32_t generic, alpha;
};

/* Each list has the values that differ, and ends with {0}. A value that is not listed is the same
 * in both, unless the other dialect has taken it for something else. */

static const struct pair signals[] = {
    {7, LINUX_SIGBUS},
    {10, LINUX_SIGUSR1},
    {12, LINUX_SIGUSR2},
    {16, LINUX_SIGEMT},
    {17, LINUX_SIGCHLD},
    {18, LINUX_SIGCONT},
    {19, LINUX_SIGSTOP},
    {20, LINUX_SIGTSTP},
    {23, LINUX_SIGURG},
    {29, LINUX_SIGIO},
    {30, LINUX_SIGINFO},
    {31, LINUX_SIGSYS},
    {0},
};

static const struct pair mask_changes[] = {
    {0, 1}, /* SIG_BLOCK */
    {1, 2}, /* SIG_UNBLOCK */
    {2, 3}, /* SIG_SETMASK */
    {0},
};

static const struct pair action_flags[] = {
    {0x1, ACTION_NO_CHILD_STOP},     {0x2, ACTION_NO_CHILD_WAIT},
    {0x4, ACTION_WANTS_INFORMATION}, {0x08000000, ACTION_ON_ALTERNATE_STACK},
    {0x10000000, ACTION_RESTARTS},   {0x40000000, ACTION_NOT_DEFERRED},
    {0x80000000, ACTION_ONE_SHOT},   {0},
};

static const struct pair open_flags[] = {
    {0100, LINUX_O_CREAT},         {0200, LINUX_O_EXCL},
    {01000, LINUX_O_TRUNC},        {02000, LINUX_O_APPEND},
    {04000, LINUX_O_NONBLOCK},     {010000, LINUX_O_DSYNC},
    {040000, LINUX_O_DIRECT},      {0100000, LINUX_O_LARGEFILE},
    {0200000, LINUX_O_DIRECTORY},  {0400000, LINUX_O_NOFOLLOW},
    {01000000, LINUX_O_NOATIME},   {02000000, LINUX_O_CLOEXEC},
    {04000000, LINUX_O_FULL_SYNC}, {010000000, LINUX_O_PATH},
    {020000000, LINUX_O_UNNAMED},  {0},
};

static const struct pair file_commands[] = {
    {5, 7}, /* F_GETLK */
    {6, 8}, /* F_SETLK */
    {7, 9}, /* F_SETLKW */
    {0},
};

static const struct pair lock_types[] = {
    {0, 1}, /* F_RDLCK */
    {1, 2}, /* F_WRLCK */
    {2, 8}, /* F_UNLCK */
    {0},
};

static const struct pair device_requests[] = {
    {0x5401, LINUX_TCGETS},     {0x5402, LINUX_TCSETS},
    {0x5403, LINUX_TCSETSW},    {0x5404, LINUX_TCSETSF},
    {0x5413, LINUX_TIOCGWINSZ}, {0x541b, LINUX_FIONREAD},
    {0x5421, LINUX_FIONBIO},    {0x5450, LINUX_FIONCLEX},
    {0x5451, LINUX_FIOCLEX},    {0},
};

static const struct pair map_flags[] = {
    {0x10, 0x100},        /* MAP_FIXED */
    {0x20, 0x10},         /* MAP_ANONYMOUS */
    {0x100, 0x1000},      /* MAP_GROWSDOWN */
    {0x800, 0x2000},      /* MAP_DENYWRITE */
    {0x1000, 0x4000},     /* MAP_EXECUTABLE */
    {0x2000, 0x8000},     /* MAP_LOCKED */
    {0x4000, 0x10000},    /* MAP_NORESERVE */
    {0x8000, 0x20000},    /* MAP_POPULATE */
    {0x10000, 0x40000},   /* MAP_NONBLOCK */
    {0x20000, 0x80000},   /* MAP_STACK */
    {0x40000, 0x100000},  /* MAP_HUGETLB */
    {0x100000, 0x200000}, /* MAP_FIXED_NOREPLACE */
    {0},
};

static const struct pair sync_flags[] = {
    {2, 4}, /* MS_INVALIDATE */
    {4, 2}, /* MS_SYNC */
    {0},
};

static const struct pair lock_all_flags[] = {
    {1, 0x2000}, /* MCL_CURRENT */
    {2, 0x4000}, /* MCL_FUTURE */
    {4, 0x8000}, /* MCL_ONFAULT */
    {0},
};

static const struct pair advice[] = {
    {4, 6}, /* MADV_DONTNEED */
    {0},
};

static const struct pair resources[] = {
    {6, LINUX_LIMIT_PROCESSES},
    {7, LINUX_LIMIT_FILES},
    {8, LINUX_LIMIT_LOCKED},
    {9, LINUX_LIMIT_ADDRESSES},
    {0},
};

static const struct {
    const struct pair *pairs;
    enum { ONE_CHOICE, ANY_FLAGS, SET_OF_SIGNALS, SIGNAL_AMONG_FLAGS } form;
} kinds[LINUX_KINDS] = {
    [KIND_SIGNAL] = {signals, ONE_CHOICE},
    [KIND_SIGNAL_SET] = {signals, SET_OF_SIGNALS},
    [KIND_MASK_CHANGE] = {mask_changes, ONE_CHOICE},
    [KIND_ACTION_FLAGS] = {action_flags, ANY_FLAGS},
    [KIND_CLONE_FLAGS] = {signals, SIGNAL_AMONG_FLAGS},
    [KIND_OPEN_FLAGS] = {open_flags, ANY_FLAGS},
    [KIND_FILE_COMMAND] = {file_commands, ONE_CHOICE},
    [KIND_LOCK_TYPE] = {lock_types, ONE_CHOICE},
    [KIND_DEVICE_REQUEST] = {device_requests, ONE_CHOICE},
    [KIND_MAP_FLAGS] = {map_flags, ANY_FLAGS},
    [KIND_SYNC_FLAGS] = {sync_flags, ANY_FLAGS},
    [KIND_LOCK_ALL_FLAGS] = {lock_all_flags, ANY_FLAGS},
    [KIND_ADVICE] = {advice, ONE_CHOICE},
    [KIND_RESOURCE] = {resources, ONE_CHOICE},
};

enum direction { INWARD, OUTWARD };

static uint32_t source_of(const struct pair *pair, enum direction direction)
{
    return direction == INWARD ? pair->generic : pair->alpha;
}

static uint32_t result_of(const struct pair *pair, enum direction direction)
{
    return direction == INWARD ? pair->alpha : pair->generic;
}

static uint32_t translate_choice(const struct pair *pair, enum direction direction, uint32_t value)
{
    uint32_t unlisted = value;
    for (; pair->alpha; pair++) {
        if (value == source_of(pair, direction))
            return result_of(pair, direction);
        if (value == result_of(pair, direction))
            unlisted = MEANINGLESS;
    }
    return unlisted;
}

static uint32_t translate_flags(const struct pair *pairs, enum direction direction, uint32_t flags)
{
    uint32_t result = 0;
    for (; flags; flags &= flags - 1)
        result |= translate_choice(pairs, direction, flags & -flags);
    return result;
}

/* The two dialects number the same signals in different orders. */
static uint64_t translate_set(const struct pair *pair, enum direction direction, uint64_t set)
{
    uint64_t result = set;
    for (; pair->alpha; pair++) {
        result &= ~signal_bit((int)result_of(pair, direction));
        if (set & signal_bit((int)source_of(pair, direction)))
            result |= signal_bit((int)result_of(pair, direction));
    }
    return result;
}

static uint64_t translate(enum linux_kind kind, enum direction direction, uint64_t value)
{
    const struct pair *pairs = kinds[kind].pairs;
    if (!pairs)
        return value;
    switch (kinds[kind].form) {
    case ONE_CHOICE: return translate_choice(pairs, direction, (uint32_t)value);
    case ANY_FLAGS: return translate_flags(pairs, direction, (uint32_t)value);
    case SET_OF_SIGNALS: return translate_set(pairs, direction, value);
    default:
        return (value & ~(uint64_t)CSIGNAL) | translate_choice(pairs, direction, value & CSIGNAL);
    }
}

uint64_t linux_translate_in(enum linux_dialect dialect, enum linux_kind kind, uint64_t value)
{
    return dialect == DIALECT_ALPHA ? value : translate(kind, INWARD, value);
}

uint64_t linux_translate_out(enum linux_dialect dialect, enum linux_kind kind, uint64_t value)
{
    return dialect == DIALECT_ALPHA ? value : translate(kind, OUTWARD, value);
}

enum linux_dialect linux_result_dialect(const struct vms_process *process)
{
    bool is_generic = process->architecture->linux_port && process->program &&
                      process->program->image.is_for_linux;
    return is_generic ? DIALECT_GENERIC : linux_call_dialect(process);
}
