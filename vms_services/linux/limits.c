/* getrlimit and its kin. */
#include "vms_services/linux/clock.h"
#include "vms_services/linux/facts.h"

#define NO_LIMIT UINT64_MAX

/* Nothing would enforce a lower value of these, so a change is refused. */
#define FIXED_LIMITS                                                               \
    (BIT(LINUX_LIMIT_FILE_SIZE) | BIT(LINUX_LIMIT_DATA) | BIT(LINUX_LIMIT_STACK) | \
     BIT(LINUX_LIMIT_FILES) | BIT(LINUX_LIMIT_ADDRESSES) | BIT(LINUX_LIMIT_LOCKED))

void linux_init_limits(struct vms_process *process)
{
    struct linux_facts *facts = &process->linux_state.facts;
    static const uint64_t finite[LINUX_LIMITS] = {[LINUX_LIMIT_STACK] = BIT(23),
                                                  [LINUX_LIMIT_FILES] = LINUX_MAX_FILES,
                                                  [LINUX_LIMIT_PROCESSES] = MAX_THREADS,
                                                  [LINUX_LIMIT_SIGNALS] = LINUX_QUEUED_SIGNALS};
    for (unsigned i = 0; i < LINUX_LIMITS; i++)
        facts->limits[i].soft = facts->limits[i].hard = finite[i] ? finite[i] : NO_LIMIT;
    /* The C library gives each thread a stack of this size, so it never says more than is usual. */
    struct linux_limit *stack = &facts->limits[LINUX_LIMIT_STACK];
    stack->soft = stack->hard = min_u64(stack->soft, vms_stack_limit(process));
}

/* From that many seconds of processor time on, the signal comes once a second. */
static void limit_time(struct vms_process *process, unsigned index, int signal, uint64_t seconds)
{
    struct linux_timer *timer = &process->linux_state.clock.timers[index];
    timer->base = LINUX_USAGE;
    timer->signal = signal;
    bool is_reachable = seconds < VMS_NEVER / VMS_SECOND;
    linux_set_timer(process, index, is_reachable ? max_u64(seconds * VMS_SECOND, 1) : 0,
                    VMS_SECOND);
}

void linux_limit_time(struct vms_process *process)
{
    const struct linux_limit *limit = &process->linux_state.facts.limits[LINUX_LIMIT_CPU];
    limit_time(process, LINUX_SOFT_LIMIT_TIMER, LINUX_SIGXCPU, limit->soft);
    limit_time(process, LINUX_HARD_LIMIT_TIMER, LINUX_SIGKILL, limit->hard);
}

static int64_t change_limit(struct vms_process *process, unsigned resource,
                            struct linux_limit wanted)
{
    struct linux_limit *limit = &process->linux_state.facts.limits[resource];
    if (wanted.soft > wanted.hard)
        return -EINVAL;
    if (wanted.hard > limit->hard || (FIXED_LIMITS & BIT(resource) && wanted.soft != limit->soft))
        return -EPERM;
    *limit = wanted;
    if (resource == LINUX_LIMIT_CPU)
        linux_limit_time(process);
    return 0;
}

static int64_t exchange_limit(struct vms_process *process, const uint64_t *arguments)
{
    uint32_t resource = (uint32_t)arguments[1];
    struct linux_limit wanted;
    if (arguments[2] && !guest_read(process, arguments[2], &wanted, sizeof wanted))
        return -EFAULT;
    struct vms_process *subject = linux_process_named(process, arguments[0]);
    if (!subject)
        return (int)arguments[0] == LINUX_PARENT_ID ? -EPERM : -ESRCH;
    if (resource >= LINUX_LIMITS)
        return -EINVAL;
    struct linux_limit old = subject->linux_state.facts.limits[resource];
    int64_t error = arguments[2] ? change_limit(subject, resource, wanted) : 0;
    return error || !arguments[3] ? error : linux_give(process, arguments[3], &old, sizeof old);
}

static int64_t get_limit(struct vms_process *process, const uint64_t *arguments)
{
    return arguments[1] ? exchange_limit(process, (uint64_t[]){0, arguments[0], 0, arguments[1]})
                        : -EFAULT;
}

static int64_t set_limit(struct vms_process *process, const uint64_t *arguments)
{
    return arguments[1] ? exchange_limit(process, (uint64_t[]){0, arguments[0], arguments[1], 0})
                        : -EFAULT;
}

const struct linux_row linux_limit_calls[] = {
    {NR_prlimit64, exchange_limit},
    {NR_getrlimit, get_limit},
    {NR_setrlimit, set_limit},
    {0},
};
