/* The Linux calls that only describe the process. */
#include "vms_services/linux/facts.h"

#include <ctype.h>
#include <sys/random.h>

#include "vms_services/linux/clock.h"
#include "vms_services/linux/signals.h"

enum { GET_IEEE_CONTROL = 45, SET_IEEE_CONTROL = 14, RAISE_IEEE_EXCEPTION = 1001 };

/* Seeded, so that a run can be repeated. It is no source of secrets. */
uint64_t linux_random(struct vms_process *process)
{
    struct linux_system *state = &process->system->linux_state;
    state->random_state = state->random_state * 6364136223846793005 + 1442695040888963407;
    uint64_t mixed = (state->random_state ^ state->random_state >> 32) * 0xd6e8feb86659fd93;
    return mixed ^ mixed >> 32;
}

static int64_t get_random(struct vms_process *process, const uint64_t *arguments)
{
    enum { MOST_AT_ONCE = (1 << 25) - 1 }; /* as getrandom(2) says */
    uint32_t flags = (uint32_t)arguments[2];
    if (flags & ~(uint32_t)(GRND_NONBLOCK | GRND_RANDOM | GRND_INSECURE) ||
        (flags & GRND_RANDOM && flags & GRND_INSECURE))
        return -EINVAL;
    uint64_t words[512], total = min_u64(arguments[1], MOST_AT_ONCE), done = 0;
    while (done < total) {
        uint64_t length = min_u64(total - done, sizeof words);
        for (uint64_t i = 0; i * sizeof *words < length; i++)
            words[i] = linux_random(process);
        if (!guest_write(process, arguments[0] + done, words, length))
            return done ? (int64_t)done : -EFAULT;
        done += length;
    }
    return (int64_t)done;
}

/* The real one and the effective one. The user and the group have the same number. */
static int64_t get_user_ids(struct vms_process *process, const uint64_t *arguments)
{
    (void)arguments;
    return linux_pair(process, LINUX_USER_ID, LINUX_USER_ID);
}

/* The real one, the effective one and the saved one. */
static int64_t get_three_ids(struct vms_process *process, const uint64_t *arguments)
{
    const uint32_t id = LINUX_USER_ID;
    for (unsigned i = 0; i < 3; i++)
        if (!guest_write(process, arguments[i], &id, sizeof id))
            return -EFAULT;
    return 0;
}

/* There are no supplementary groups. */
static int64_t get_groups(struct vms_process *process, const uint64_t *arguments)
{
    (void)process;
    return (int)arguments[0] < 0 ? -EINVAL : 0;
}

static int64_t get_affinity(struct vms_process *process, const uint64_t *arguments)
{
    const uint64_t processors = BIT(0);
    uint32_t size = (uint32_t)arguments[1];
    if (size == 0 || !is_aligned(size, sizeof processors))
        return -EINVAL;
    if (!linux_process_named(process, arguments[0]) && (int)arguments[0] != LINUX_PARENT_ID)
        return -ESRCH;
    return guest_write(process, arguments[2], &processors, sizeof processors)
               ? (int64_t)sizeof processors
               : -EFAULT;
}

static int64_t system_name(struct vms_process *process, const uint64_t *arguments)
{
    enum { SYSTEM, NODE, RELEASE, VERSION, MACHINE, DOMAIN, NAMES, NAME_BYTES = 65 };
    char names[NAMES][NAME_BYTES] = {[SYSTEM] = "Linux",
                                     [NODE] = "faultline",
                                     [RELEASE] = "6.1.0",
                                     [VERSION] = "#1",
                                     [DOMAIN] = "(none)"};
    for (size_t i = 0; process->architecture->name[i]; i++)
        names[MACHINE][i] = (char)tolower(process->architecture->name[i]);
    return linux_give(process, arguments[0], names, sizeof names);
}

static int64_t system_information(struct vms_process *process, const uint64_t *arguments)
{
    enum {
        UPTIME,
        TOTAL_RAM = 4,
        FREE_RAM,
        TOTAL_SWAP = 8,
        FREE_SWAP,
        PROCESSES,
        UNIT = 13,
        WORDS
    };
    const struct number_pool *frames = &process->system->store.frames;
    const struct number_pool *slots = &process->system->store.slots;
    const uint64_t facts[WORDS] = {[UPTIME] = linux_now(process, LINUX_STEADY) / VMS_SECOND,
                                   [TOTAL_RAM] = frames->limit,
                                   [FREE_RAM] = store_free_frames(&process->system->store),
                                   [TOTAL_SWAP] = slots->limit,
                                   [FREE_SWAP] = pool_available(slots),
                                   [PROCESSES] = process->system->threads.count,
                                   [UNIT] = PAGE_BYTES};
    return linux_give(process, arguments[0], facts, sizeof facts);
}

static int64_t get_ieee_control(struct vms_process *process, const uint64_t *arguments)
{
    if (arguments[0] != GET_IEEE_CONTROL)
        return -EOPNOTSUPP;
    uint64_t control = process->architecture->caller.float_control(
        process->cpu, process->thread->linux_state.ieee_control, false);
    return linux_give(process, arguments[1], &control, sizeof control);
}

/* `exceptions` are in the order of the control word's trap enables, from bit 1. */
static void raise_exceptions(struct vms_process *process, uint64_t exceptions)
{
    static const int codes[] = {LINUX_FPE_FLOAT_INVALID,  LINUX_FPE_FLOAT_DIVIDE,
                                LINUX_FPE_FLOAT_OVERFLOW, LINUX_FPE_FLOAT_UNDERFLOW,
                                LINUX_FPE_FLOAT_INEXACT,  LINUX_FPE_FLOAT_UNDERFLOW};
    if (exceptions)
        linux_send(process, &(struct linux_signal){
                                .information = {.number = LINUX_SIGFPE,
                                                .code = codes[__builtin_ctzll(exceptions) - 1]},
                                .thread = process->thread->id});
}

static int64_t set_ieee_control(struct vms_process *process, const uint64_t *arguments)
{
    enum { STATUS_SHIFT = 16, EXCEPTIONS = 0x7e };
    struct linux_thread *state = &process->thread->linux_state;
    const struct vms_caller *caller = &process->architecture->caller;
    uint64_t control;
    if (arguments[0] != SET_IEEE_CONTROL && arguments[0] != RAISE_IEEE_EXCEPTION)
        return -EOPNOTSUPP;
    if (!guest_read(process, arguments[1], &control, sizeof control))
        return -EFAULT;
    if (arguments[0] == RAISE_IEEE_EXCEPTION) {
        raise_exceptions(process, control >> STATUS_SHIFT & state->ieee_control & EXCEPTIONS);
        control = (control & EXCEPTIONS << STATUS_SHIFT) |
                  caller->float_control(process->cpu, state->ieee_control, false);
    }
    state->ieee_control = caller->float_control(process->cpu, control, true);
    return 0;
}

static const struct linux_row fact_calls[] = {
    {NR_getrandom, get_random},
    {NR_uname, system_name},
    {NR_sysinfo, system_information},
    {NR_osf_getsysinfo, get_ieee_control},
    {NR_osf_setsysinfo, set_ieee_control},
    {NR_getresuid, get_three_ids},
    {NR_getresgid, get_three_ids},
    {NR_getgroups, get_groups},
    {NR_getxuid, get_user_ids},
    {NR_getxgid, get_user_ids},
    {NR_geteuid, .constant = LINUX_USER_ID},
    {NR_getegid, .constant = LINUX_USER_ID},
    {NR_getpagesize, .constant = PAGE_BYTES},
    {NR_sched_getaffinity, get_affinity},
    {0},
};

static void init_facts(struct vms_process *process)
{
    linux_init_limits(process);
}

static void inherit_facts(struct vms_process *child, struct vms_process *parent)
{
    child->linux_state.facts = parent->linux_state.facts;
    child->thread->linux_state.ieee_control = parent->thread->linux_state.ieee_control;
}

static void reset_ieee_control(struct vms_process *process)
{
    process->thread->linux_state.ieee_control = 0;
}

const struct linux_area linux_fact_area = {
    .tables = LINUX_TABLES(fact_calls, linux_futex_calls, linux_limit_calls),
    .init = init_facts,
    .inherit = inherit_facts,
    .after_exec = reset_ieee_control,
};
