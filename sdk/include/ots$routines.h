/* The OTS$ routines. */
#ifndef __OTS_ROUTINES_LOADED
#define __OTS_ROUTINES_LOADED

#pragma GCC system_header

#include <vms_prototypes.h>

__VMS_BEGIN_ROUTINES

__VMS_FIXED_ROUTINE(ots$scopy_dxdx, const void *source, void *destination);
__VMS_FIXED_ROUTINE(ots$scopy_r_dx, unsigned int length, const void *source, void *destination);
__VMS_FIXED_ROUTINE(ots$sget1_dd, unsigned int length, void *descriptor);
__VMS_FIXED_ROUTINE(ots$sfree1_dd, void *descriptor);
__VMS_FIXED_ROUTINE(ots$sfreen_dd, unsigned int count, void *first);
__VMS_FIXED_ROUTINE(ots$move3, unsigned int length, const void *source, void *destination);
__VMS_FIXED_ROUTINE(ots$move5, unsigned int source_length, const void *source, unsigned int fill,
                    unsigned int length, void *destination);

__VMS_ROUTINE(ots$cvt_l_tb, const void *value, void *text, ...);
__VMS_ROUTINE(ots$cvt_tb_l, const void *text, void *value, ...);
__VMS_ROUTINE(ots$cvt_l_to, const void *value, void *text, ...);
__VMS_ROUTINE(ots$cvt_to_l, const void *text, void *value, ...);
__VMS_ROUTINE(ots$cvt_l_tu, const void *value, void *text, ...);
__VMS_ROUTINE(ots$cvt_tu_l, const void *text, void *value, ...);
__VMS_ROUTINE(ots$cvt_l_ti, const void *value, void *text, ...);
__VMS_ROUTINE(ots$cvt_ti_l, const void *text, void *value, ...);
__VMS_ROUTINE(ots$cvt_l_tz, const void *value, void *text, ...);
__VMS_ROUTINE(ots$cvt_tz_l, const void *text, void *value, ...);
__VMS_FIXED_ROUTINE(ots$cvt_l_tl, const void *value, void *text);
__VMS_ROUTINE(ots$cvt_tl_l, const void *text, void *value, ...);

__VMS_END_ROUTINES

#endif
