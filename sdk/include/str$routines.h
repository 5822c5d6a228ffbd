/* The STR$ routines. */
#ifndef __STR_ROUTINES_LOADED
#define __STR_ROUTINES_LOADED

#pragma GCC system_header

#include <vms_prototypes.h>

__VMS_BEGIN_ROUTINES

__VMS_FIXED_ROUTINE(str$copy_dx, void *destination, const void *source);
__VMS_FIXED_ROUTINE(str$copy_r, void *destination, const void *length, const void *source);
__VMS_FIXED_ROUTINE(str$get1_dx, const void *length, void *descriptor);
__VMS_FIXED_ROUTINE(str$free1_dx, void *descriptor);
__VMS_FIXED_ROUTINE(str$append, void *destination, const void *source);
__VMS_FIXED_ROUTINE(str$prefix, void *destination, const void *source);
__VMS_ROUTINE(str$concat, void *destination, const void *source, ...);
__VMS_ROUTINE(str$dupl_char, void *destination, ...);
__VMS_ROUTINE(str$trim, void *destination, const void *source, ...);
__VMS_FIXED_ROUTINE(str$upcase, void *destination, const void *source);
__VMS_FIXED_ROUTINE(str$translate, void *destination, const void *source, const void *translation,
                    const void *match);

__VMS_FIXED_ROUTINE(str$pos_extr, void *destination, const void *source, const void *first,
                    const void *last);
__VMS_FIXED_ROUTINE(str$len_extr, void *destination, const void *source, const void *first,
                    const void *length);
__VMS_FIXED_ROUTINE(str$left, void *destination, const void *source, const void *last);
__VMS_FIXED_ROUTINE(str$right, void *destination, const void *source, const void *first);
__VMS_FIXED_ROUTINE(str$element, void *destination, const void *number, const void *delimiter,
                    const void *source);

__VMS_FIXED_ROUTINE(str$compare, const void *first, const void *second);
__VMS_FIXED_ROUTINE(str$case_blind_compare, const void *first, const void *second);
__VMS_FIXED_ROUTINE(str$compare_eql, const void *first, const void *second);
__VMS_FIXED_ROUTINE(str$match_wild, const void *candidate, const void *pattern);
__VMS_ROUTINE(str$position, const void *source, const void *sought, ...);
__VMS_FIXED_ROUTINE(str$find_first_in_set, const void *source, const void *set);
__VMS_FIXED_ROUTINE(str$find_first_not_in_set, const void *source, const void *set);

__VMS_END_ROUTINES

#endif
