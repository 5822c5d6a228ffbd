/* What makes the executive look like Linux/ia64 to a program. */
#ifndef VMS_SERVICES_IA64_LINUX_H
#define VMS_SERVICES_IA64_LINUX_H

#include "vms_services/ia64/executive.h"
#include "vms_services/linux/dialect.h"

enum { IA64_FIRST_CALL = 1024 };

extern const struct linux_port ia64_linux;

bool ia64_translate_call(uint64_t *number, uint64_t arguments[LINUX_ARGUMENTS]);

#endif
