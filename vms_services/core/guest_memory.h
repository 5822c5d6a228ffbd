/* The executive's own references to the process's memory, made with a caller's rights. They page
 * and grow the stack just as the caller's would. */
#ifndef VMS_SERVICES_CORE_GUEST_MEMORY_H
#define VMS_SERVICES_CORE_GUEST_MEMORY_H

#include "vms_services/memory/space.h"

/* Whether `mode` may make this access to every byte of a range. */
bool guest_probe(struct vms_process *process, enum mmu_mode mode, uint64_t va, uint64_t length,
                 enum mmu_access access);

/* In the caller's mode. A write that is refused changes nothing. */
bool guest_read(struct vms_process *process, uint64_t va, void *data, uint64_t length);
/* A string with its zero. Gives its length, or `room` if it does not fit, or -1 if it is refused.
 */
int64_t guest_read_string(struct vms_process *process, uint64_t va, char *text, size_t room);
bool guest_write(struct vms_process *process, uint64_t va, const void *data, uint64_t length);
bool guest_write_as(struct vms_process *process, enum mmu_mode mode, uint64_t va, const void *data,
                    uint64_t length);

/* Reads whatever the protection, from wherever the page is, and changes nothing. */
bool guest_peek(const struct vms_process *process, uint64_t va, void *data, uint64_t length);

/* A debugger's write: whatever the protection, and counting no fault. It refuses pages that are a
 * read-only file's own. */
bool guest_poke(struct vms_process *process, uint64_t va, const void *data, uint64_t length);

/* Extends the user stack, or a MAP_GROWSDOWN mapping, down to `va` if that is a reference to it. */
bool guest_grow_stack(struct vms_process *process, uint64_t va);

#endif
