/* Making processes, and giving them programs. The caller is the current process. A failure is
 * minus the host's error number: EAGAIN at MAX_PROCESSES or MAX_THREADS, ENOMEM if frames or quota
 * are short, and for an image ENOEXEC, E2BIG or whatever opening it gave. */
#ifndef VMS_SERVICES_CORE_CREATION_H
#define VMS_SERVICES_CORE_CREATION_H

#include "vms_services/core/activation.h"

/* An image file, shared by the processes that run it. The platform embeds it in its own record. */
struct vms_program {
    unsigned holders;
    char *path;             /* as it was given */
    char *host_path;        /* absolute, for a debugger; NULL if it is not known */
    struct vms_image image; /* without arguments or environment */
    const struct image *file;
};

struct vms_command {
    /* In the caller's view of the files. The first program's own path always leads to it. */
    const char *path;
    char *const *arguments, *const *environment; /* each ends with NULL */
};

/* Starts a child with the creator's current folder and the descriptors that exec would keep. It
 * runs no sooner than the creator's call returns, so its name, privileges and hooks can be set
 * first. It vanishes when it ends; a run-down hook can tell the creator. */
int vms_create_process(struct vms_process *creator, const struct vms_command *command,
                       const struct vms_limits *limits, struct vms_process **created);

/* A child with a copy of the caller's memory, or with `borrows_space` that memory itself, and one
 * thread that has the processor's present registers. The caller starts that thread. */
int vms_fork(struct vms_process *parent, bool borrows_space, struct vms_process **created);

/* Replaces the caller's program, and ends its other threads. After 0 the old program is gone, and
 * the process has ended if the new one did not fit. */
int vms_exec(struct vms_process *process, const struct vms_command *command);

/* Gives the current process, which has no memory yet, a program that the caller holds for it. If
 * the program does not fit, the process ends. */
void vms_start_program(struct vms_process *process, struct vms_program *program,
                       const struct vms_command *command);
void vms_release_program(struct vms_process *process);

#endif
