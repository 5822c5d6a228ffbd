/* The first and last address of a range, for the 32-bit services. */
#ifndef __VA_RANGEDEF_LOADED
#define __VA_RANGEDEF_LOADED

#include "vms_pointers.h"

__VMS_SHORT_POINTERS
typedef struct _va_range {
    void *va_range$ps_start_va;
    void *va_range$ps_end_va;
} VA_RANGE;
__VMS_END_POINTERS

#endif
