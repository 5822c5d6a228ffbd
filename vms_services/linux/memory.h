/* What the memory calls share. */
#ifndef VMS_SERVICES_LINUX_MEMORY_H
#define VMS_SERVICES_LINUX_MEMORY_H

#include "vms_services/linux/calls.h"

/* placement.c */

/* Whether a range lies where user mode may create pages, within one region; and has none yet. */
bool linux_is_mappable(struct vms_process *process, struct range range);
bool linux_is_vacant(struct vms_process *process, struct range range);
/* Finds room for `length` bytes: at the hint if that is not 0 and they fit there. */
bool linux_choose_address(struct vms_process *process, uint64_t hint, uint64_t length,
                          struct range *range);
/* The same within VA$C_P0 or VA$C_P2. */
bool linux_choose_in_region(struct vms_process *process, unsigned region_id, uint64_t length,
                            struct range *range);
/* Offers addresses that have been unmapped to later calls. */
void linux_remember_hole(struct vms_process *process, struct range range);

/* memory.c */

/* The pages from `start` that hold `length` bytes. False if it is not aligned or they wrap. */
bool linux_page_range(uint64_t start, uint64_t length, struct range *range);

/* Acts on a run of like pages. A failure is minus the host's error number. */
typedef int64_t linux_run_action(struct vms_process *process, const struct vms_attributes *pages,
                                 struct range run, unsigned value);
enum linux_hole_rule { STOP_AT_HOLE, SKIP_HOLES };
/* Acts on each run in a range until that fails. Under either rule, a hole gives -ENOMEM; pages of
 * an inner mode give -EACCES. */
int64_t linux_for_each_run(struct vms_process *process, struct range range,
                           enum linux_hole_rule rule, linux_run_action *action, unsigned value);

/* residency.c */

extern const struct linux_row linux_residency_calls[];

/* Whether the working set can have this many more pages locked in it. */
bool linux_may_lock(const struct vms_process *process, uint64_t pages);
/* Faults in those pages of a mapped range that can be reached, as many as the working set holds. */
int64_t linux_populate(struct vms_process *process, struct range range);

#endif
