/* The LIB$ routines. */
#ifndef __LIB_ROUTINES_LOADED
#define __LIB_ROUTINES_LOADED
#pragma GCC system_header

#include <vms_prototypes.h>

__VMS_BEGIN_ROUTINES

__VMS_ROUTINE(lib$create_vm_zone, unsigned int *zone_id, ...);
__VMS_ROUTINE(lib$create_user_vm_zone, unsigned int *zone_id, ...);
__VMS_ROUTINE(lib$get_vm, const int *number_of_bytes, void *base_address, ...);
__VMS_ROUTINE(lib$free_vm, const int *number_of_bytes, const void *base_address, ...);
__VMS_ROUTINE(lib$get_vm_page, const int *number_of_pages, void *base_address);
__VMS_ROUTINE(lib$free_vm_page, const int *number_of_pages, const void *base_address);
__VMS_ROUTINE(lib$reset_vm_zone, const unsigned int *zone_id);
__VMS_ROUTINE(lib$delete_vm_zone, const unsigned int *zone_id);
__VMS_ROUTINE(lib$find_vm_zone, unsigned int *context, unsigned int *zone_id);
__VMS_ROUTINE(lib$verify_vm_zone, const unsigned int *zone_id);
__VMS_ROUTINE(lib$stat_vm, const int *code, unsigned int *value);
__VMS_USER_ROUTINE(lib$show_vm, );
__VMS_USER_ROUTINE(lib$show_vm_zone, const unsigned int *zone_id, ...);
__VMS_ROUTINE(lib$create_vm_zone_64, unsigned long long *zone_id, ...);
__VMS_ROUTINE(lib$create_user_vm_zone_64, unsigned long long *zone_id, ...);
__VMS_ROUTINE(lib$get_vm_64, const long long *number_of_bytes, void *base_address, ...);
__VMS_ROUTINE(lib$free_vm_64, const long long *number_of_bytes, const void *base_address, ...);
__VMS_ROUTINE(lib$get_vm_page_64, const long long *number_of_pages, void *base_address);
__VMS_ROUTINE(lib$free_vm_page_64, const long long *number_of_pages, const void *base_address);
__VMS_ROUTINE(lib$reset_vm_zone_64, const unsigned long long *zone_id);
__VMS_ROUTINE(lib$delete_vm_zone_64, const unsigned long long *zone_id);
__VMS_ROUTINE(lib$find_vm_zone_64, unsigned long long *context, unsigned long long *zone_id);
__VMS_ROUTINE(lib$verify_vm_zone_64, const unsigned long long *zone_id);
__VMS_ROUTINE(lib$stat_vm_64, const long long *code, unsigned long long *value);
__VMS_USER_ROUTINE(lib$show_vm_64, );
__VMS_USER_ROUTINE(lib$show_vm_zone_64, const unsigned long long *zone_id, ...);
__VMS_ROUTINE(lib$getjpi, const int *item_code, ...);
__VMS_ROUTINE(lib$getsyi, const int *item_code, ...);
__VMS_USER_ROUTINE(lib$signal, unsigned int condition, ...);
__VMS_USER_ROUTINE(lib$stop, unsigned int condition, ...);
__VMS_ROUTINE(lib$match_cond, const unsigned int *match_condition,
              const unsigned int *compare_condition, ...);
int lib$sig_to_ret(void *signal_arguments, void *mechanism_arguments);
int lib$sig_to_stop(void *signal_arguments, void *mechanism_arguments);
int lib$lock_image(const void *address);
int lib$unlock_image(const void *address);
__VMS_ROUTINE(lib$get_ef, unsigned int *event_flag_number);
__VMS_FIXED_ROUTINE(lib$free_ef, const unsigned int *event_flag_number);
__VMS_FIXED_ROUTINE(lib$reserve_ef, const unsigned int *event_flag_number);
__VMS_ROUTINE(lib$wait, const void *seconds, ...);
__VMS_USER_ROUTINE(lib$spawn, const void *command_string, ...);
int lib$put_output(const void *message_string);
void *lib$revert(void);

__VMS_END_ROUTINES

#endif
