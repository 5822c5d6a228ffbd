/* The system services. vms_services.h has their parameters. */
#ifndef __STARLET_LOADED
#define __STARLET_LOADED
#pragma GCC system_header

#include <vms_prototypes.h>

__VMS_BEGIN_ROUTINES

#define __VMS_SERVICE(number, routine, most, ...) __VMS_ROUTINE(routine, __VA_ARGS__);
#define __VMS_SDK_SERVICE(number)
#include <vms_services.h>

int sys$exit(unsigned int code);

/* These run in the caller's own mode. */
__VMS_ROUTINE(sys$open, void *fab, ...);
__VMS_ROUTINE(sys$create, void *fab, ...);
__VMS_ROUTINE(sys$close, void *fab, ...);
__VMS_ROUTINE(sys$display, void *fab, ...);
__VMS_ROUTINE(sys$extend, void *fab, ...);
__VMS_ROUTINE(sys$parse, void *fab, ...);
__VMS_ROUTINE(sys$search, void *fab, ...);
__VMS_ROUTINE(sys$erase, void *fab, ...);
__VMS_ROUTINE(sys$remove, void *fab, ...);
__VMS_ROUTINE(sys$enter, void *fab, ...);
__VMS_ROUTINE(sys$rename, void *old_fab, ...);

__VMS_ROUTINE(sys$connect, void *rab, ...);
__VMS_ROUTINE(sys$disconnect, void *rab, ...);
__VMS_ROUTINE(sys$rewind, void *rab, ...);
__VMS_ROUTINE(sys$flush, void *rab, ...);
__VMS_ROUTINE(sys$truncate, void *rab, ...);
__VMS_ROUTINE(sys$find, void *rab, ...);
__VMS_ROUTINE(sys$get, void *rab, ...);
__VMS_ROUTINE(sys$put, void *rab, ...);
__VMS_ROUTINE(sys$read, void *rab, ...);
__VMS_ROUTINE(sys$write, void *rab, ...);
__VMS_ROUTINE(sys$wait, void *block);

__VMS_ROUTINE(sys$setddir, const void *new_directory, ...);
__VMS_ROUTINE(sys$setdfprot, const void *new_protection, ...);
__VMS_ROUTINE(sys$filescan, const void *source, void *items, ...);

__VMS_ROUTINE(sys$assign, const void *device, void *channel, ...);
__VMS_ROUTINE(sys$dassgn, unsigned int channel);
__VMS_ROUTINE(sys$cancel, unsigned int channel);
__VMS_USER_ROUTINE(sys$qio, unsigned int efn, unsigned int channel, unsigned int function, ...);
__VMS_USER_ROUTINE(sys$qiow, unsigned int efn, unsigned int channel, unsigned int function, ...);
__VMS_USER_ROUTINE(sys$getdvi, unsigned int efn, unsigned int channel, const void *device,
                   const void *items, ...);
__VMS_USER_ROUTINE(sys$getdviw, unsigned int efn, unsigned int channel, const void *device,
                   const void *items, ...);

__VMS_ROUTINE(sys$trnlnm, const void *attributes, const void *table, const void *name, ...);
__VMS_ROUTINE(sys$crelnm, const void *attributes, const void *table, const void *name, ...);
__VMS_ROUTINE(sys$dellnm, const void *table, ...);
__VMS_ROUTINE(sys$crelnt, const void *attributes, void *result, void *result_length,
              const void *quota, const void *protection, const void *table, const void *parent,
              ...);

__VMS_USER_ROUTINE(sys$fao, const void *control, void *length, void *output, ...);
__VMS_ROUTINE(sys$faol, const void *control, void *length, void *output, const void *list);
__VMS_ROUTINE(sys$faol_64, const void *control, void *length, void *output, const void *list);
__VMS_USER_ROUTINE(sys$putmsg, const void *vector, ...);
__VMS_ROUTINE(sys$asctim, void *length, void *buffer, ...);
__VMS_ROUTINE(sys$numtim, void *fields, ...);

__VMS_END_ROUTINES

#endif
