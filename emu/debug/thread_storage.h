/* Where a thread's own variables, such as errno, are. It follows the GNU C library's records. */
#ifndef EMU_DEBUG_THREAD_STORAGE_H
#define EMU_DEBUG_THREAD_STORAGE_H

#include "vms_services/core/process.h"

/* The start of the thread's variables from the module that has this link map, which is 0 in a
 * static program. False if the thread has none yet. */
bool find_thread_storage(const struct vms_process *process, uint64_t thread_pointer,
                         uint64_t link_map, uint64_t *va);

#endif
