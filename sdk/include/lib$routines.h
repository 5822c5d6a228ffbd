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

__VMS_FIXED_ROUTINE(lib$scopy_dxdx, const void *source, void *destination);
__VMS_FIXED_ROUTINE(lib$scopy_r_dx, const void *length, const void *source, void *destination);
__VMS_FIXED_ROUTINE(lib$sget1_dd, const void *length, void *descriptor);
__VMS_FIXED_ROUTINE(lib$sfree1_dd, void *descriptor);
__VMS_FIXED_ROUTINE(lib$sfreen_dd, const void *count, void *first);
__VMS_ROUTINE(lib$analyze_sdesc, const void *descriptor, void *length, void *address);
__VMS_ROUTINE(lib$analyze_sdesc_64, const void *descriptor, void *length, void *address, ...);

__VMS_FIXED_ROUTINE(lib$index, const void *source, const void *sought);
__VMS_FIXED_ROUTINE(lib$matchc, const void *sought, const void *source);
__VMS_FIXED_ROUTINE(lib$locc, const void *character, const void *source);
__VMS_FIXED_ROUTINE(lib$skpc, const void *character, const void *source);
__VMS_FIXED_ROUTINE(lib$len, const void *source);
__VMS_FIXED_ROUTINE(lib$scanc, const void *source, const void *table, const void *mask);
__VMS_FIXED_ROUTINE(lib$spanc, const void *source, const void *table, const void *mask);
__VMS_FIXED_ROUTINE(lib$char, void *destination, const void *code);
__VMS_FIXED_ROUTINE(lib$ichar, const void *source);
__VMS_FIXED_ROUTINE(lib$movc3, const void *length, const void *source, void *destination);
__VMS_FIXED_ROUTINE(lib$movc5, const void *source_length, const void *source, const void *fill,
                    const void *length, void *destination);

__VMS_FIXED_ROUTINE(lib$adawi, const void *addend, void *sum, void *sign);
__VMS_FIXED_ROUTINE(lib$emul, const void *multiplier, const void *multiplicand, const void *addend,
                    void *product);
__VMS_ROUTINE(lib$ediv, const void *divisor, const void *dividend, void *quotient, void *remainder);
__VMS_ROUTINE(lib$addx, const void *first, const void *second, void *sum, ...);
__VMS_ROUTINE(lib$subx, const void *first, const void *second, void *difference, ...);
__VMS_FIXED_ROUTINE(lib$bbssi, const void *position, void *base);
__VMS_FIXED_ROUTINE(lib$bbcci, const void *position, void *base);
__VMS_FIXED_ROUTINE(lib$extv, const void *position, const void *size, const void *base);
__VMS_FIXED_ROUTINE(lib$extzv, const void *position, const void *size, const void *base);
__VMS_FIXED_ROUTINE(lib$insv, const void *source, const void *position, const void *size,
                    void *base);
__VMS_ROUTINE(lib$ffs, const void *position, const void *size, const void *base, void *found);
__VMS_ROUTINE(lib$ffc, const void *position, const void *size, const void *base, void *found);
__VMS_FIXED_ROUTINE(lib$crc_table, const void *polynomial, void *table);
__VMS_FIXED_ROUTINE(lib$crc, const void *table, const void *initial, const void *stream);
__VMS_ROUTINE(lib$callg, const void *list, int (*procedure)());
__VMS_ROUTINE(lib$cvt_dtb, unsigned int length, const void *text, void *result);
__VMS_ROUTINE(lib$cvt_htb, unsigned int length, const void *text, void *result);
__VMS_ROUTINE(lib$cvt_otb, unsigned int length, const void *text, void *result);

__VMS_USER_ROUTINE(lib$insert_tree, void *head, const void *key, const void *flags,
                   int (*compare)(), int (*allocate)(), void *node, ...);
__VMS_FIXED_ROUTINE(lib$lookup_tree, const void *head, const void *key, int (*compare)(),
                    void *node);
__VMS_USER_ROUTINE(lib$traverse_tree, const void *head, int (*action)(), ...);
__VMS_ROUTINE(lib$insqhi, void *entry, void *header, ...);
__VMS_ROUTINE(lib$insqti, void *entry, void *header, ...);
__VMS_ROUTINE(lib$remqhi, void *header, void *entry, ...);
__VMS_ROUTINE(lib$remqti, void *header, void *entry, ...);
__VMS_ROUTINE(lib$lookup_key, const void *sought, const void *table, ...);
__VMS_FIXED_ROUTINE(lib$table_parse, void *block, const void *states, const void *keys);

__VMS_ROUTINE(lib$sys_asctim, void *length, void *buffer, ...);
__VMS_FIXED_ROUTINE(lib$date_time, void *destination);
__VMS_FIXED_ROUTINE(lib$cvt_vectim, const void *fields, void *time);
__VMS_ROUTINE(lib$day, void *days, ...);
__VMS_ROUTINE(lib$day_of_week, const void *time, void *day);
__VMS_FIXED_ROUTINE(lib$add_times, const void *first, const void *second, void *sum);
__VMS_FIXED_ROUTINE(lib$sub_times, const void *first, const void *second, void *difference);
__VMS_FIXED_ROUTINE(lib$mult_delta_time, const void *multiplier, void *delta);
__VMS_FIXED_ROUTINE(lib$cvt_to_internal_time, const void *operation, const void *count, void *time);
__VMS_ROUTINE(lib$cvt_from_internal_time, const void *operation, void *result, ...);
__VMS_ROUTINE(lib$init_timer, );
__VMS_USER_ROUTINE(lib$show_timer, );
__VMS_ROUTINE(lib$stat_timer, const void *code, void *value, ...);
__VMS_ROUTINE(lib$free_timer, void *context);

__VMS_USER_ROUTINE(lib$sys_fao, const void *control, void *length, void *output, ...);
__VMS_ROUTINE(lib$sys_faol, const void *control, void *length, void *output, const void *list);
__VMS_ROUTINE(lib$sys_getmsg, const void *code, void *length, void *destination, ...);
__VMS_ROUTINE(lib$get_input, void *destination, ...);
__VMS_ROUTINE(lib$get_command, void *destination, ...);
__VMS_ROUTINE(lib$get_foreign, void *destination, ...);
__VMS_ROUTINE(lib$put_common, const void *source, ...);
__VMS_ROUTINE(lib$get_common, void *destination, ...);
__VMS_ROUTINE(lib$currency, void *destination, ...);
__VMS_ROUTINE(lib$digit_sep, void *destination, ...);
__VMS_ROUTINE(lib$radix_point, void *destination, ...);
__VMS_FIXED_ROUTINE(lib$lp_lines, void);
__VMS_FIXED_ROUTINE(lib$ast_in_prog, void);

__VMS_ROUTINE(lib$set_logical, const void *name, const void *value, ...);
__VMS_ROUTINE(lib$get_logical, const void *name, ...);
__VMS_ROUTINE(lib$delete_logical, const void *name, ...);
__VMS_ROUTINE(lib$set_symbol, const void *name, const void *value, ...);
__VMS_ROUTINE(lib$get_symbol, const void *name, void *value, ...);
__VMS_ROUTINE(lib$delete_symbol, const void *name, ...);

__VMS_ROUTINE(lib$find_file, const void *specification, void *result, void *context, ...);
__VMS_ROUTINE(lib$find_file_end, void *context);
__VMS_USER_ROUTINE(lib$delete_file, const void *specification, ...);
__VMS_USER_ROUTINE(lib$rename_file, const void *old_name, const void *new_name, ...);
__VMS_ROUTINE(lib$create_dir, const void *specification, ...);
__VMS_ROUTINE(lib$getdvi, const void *item_code, const void *channel, const void *device, ...);

__VMS_END_ROUTINES

__VMS_SHORT_POINTERS
#ifdef __cplusplus
extern "C" {
#endif
void *lib$vm_malloc(unsigned int size);
void *lib$vm_calloc(unsigned int count, unsigned int size);
void *lib$vm_realloc(void *block, unsigned int size);
int lib$vm_free(void *block);
#ifdef __cplusplus
}
#endif
__VMS_END_POINTERS

#endif
