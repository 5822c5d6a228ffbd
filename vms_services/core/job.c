#include "vms_services/core/job.h"

#include "vms_services/core/process.h"

/* The C library's facility has a message number for each code that `exit` may be given. */
enum { C_EXIT_BASE = 0x35a000, MESSAGE_SHIFT = 3, C_EXIT_CODES = UINT8_MAX << MESSAGE_SHIFT };

bool job_has_room(const struct vms_process *owner)
{
    for (; owner; owner = owner->job.owner)
        if (owner->events.used[QUOTA_SUBPROCESSES] >= owner->events.limits[QUOTA_SUBPROCESSES])
            return false;
    return true;
}

void job_join(struct vms_process *subprocess, struct vms_process *owner)
{
    subprocess->job.owner = owner;
    LIST_INSERT_HEAD(&owner->job.subprocesses, subprocess, job.link);
    for (; owner; owner = owner->job.owner)
        owner->events.used[QUOTA_SUBPROCESSES]++;
}

void job_forget_notices(struct vms_process *owner)
{
    struct vms_process *subprocess;
    LIST_FOREACH (subprocess, &owner->job.subprocesses, job.link) {
        notice_discard(subprocess->job.end_notice);
        subprocess->job.end_notice = NULL;
    }
}

vms_status status_of_c_exit(uint8_t code)
{
    /* An odd code would be a success, so it becomes an error of the C library's. */
    if (code == 0)
        return SS$_NORMAL;
    if (!vms_succeeded(code))
        return code;
    return STS$M_INHIB_MSG | C_EXIT_BASE | (vms_status)code << MESSAGE_SHIFT | STS$K_ERROR;
}

static vms_status final_status(const struct vms_process *process)
{
    const struct vms_ending *ending = &process->ending;
    if (ending->kind != VMS_EXITED)
        return STS$M_INHIB_MSG | (ending->status ? ending->status : SS$_ABORT);
    return ending->status ? ending->status : status_of_c_exit((uint8_t)ending->exit_status);
}

static void leave_owner(struct vms_process *process)
{
    struct vms_job *job = &process->job;
    for (struct vms_process *above = job->owner; above; above = above->job.owner)
        above->events.used[QUOTA_SUBPROCESSES] -= 1 + process->events.used[QUOTA_SUBPROCESSES];
    if (job->end_notice) {
        store_le(job->end_notice->block, sizeof(vms_status), final_status(process));
        notice_post(job->end_notice);
    }
    LIST_REMOVE(process, job.link);
    job->owner = NULL;
    job->end_notice = NULL;
}

void job_leave(struct vms_process *process)
{
    if (process->job.owner)
        leave_owner(process);
    job_forget_notices(process);
    while (!LIST_EMPTY(&process->job.subprocesses)) {
        struct vms_process *subprocess = LIST_FIRST(&process->job.subprocesses);
        leave_owner(subprocess);
        job_delete_process(subprocess);
    }
}

static void end_with(struct vms_process *process, vms_status status, bool is_silent)
{
    struct vms_ending ending = {
        .kind = VMS_EXITED, .exit_status = !vms_succeeded(status), .status = status};
    if (process->abi == &vms_native_abi &&
        (status & STS$M_COND_ID & ~(vms_status)C_EXIT_CODES) == C_EXIT_BASE)
        ending.exit_status = (int)(status & C_EXIT_CODES) >> MESSAGE_SHIFT;
    else if (!vms_succeeded(status) && !is_silent)
        ending.message = vms_status_message(status, MESSAGE_WHOLE, &(uint64_t){0}, 0);
    vms_end(process, &ending);
}

void exit_with_status(struct vms_process *process, vms_status status)
{
    end_with(process, status, status & STS$M_INHIB_MSG);
}

void job_delete_process(struct vms_process *process)
{
    /* The run ends with its first process, so the user must be told why. */
    end_with(process, SS$_EXITFORCED, process != process->system->first);
}
