/* A row for each service. services.h declares the handlers from it, and service_table.c builds the
 * tables and defines the words for arguments.
 *
 *   SERVICE(number, name, handler, least arguments, flags, how each argument comes...)
 *   SHORTAGE(number, status): how a service that allocates fails when memory is short */
SERVICE(__VMS_CREATE_REGION_64, "SYS$CREATE_REGION_64", service_create_region, 6,
        SERVICE_ALL_OR_NOTHING, QUAD(length), LONG(protection), LONG(flags),
        OUT("region_id", OUT_QUAD, AS_REGION), RET_VA, RET_LEN, QUAD(start_va))
SERVICE(__VMS_DELETE_REGION_64, "SYS$DELETE_REGION_64", service_delete_region, 4, 0, REGION, ACMODE,
        RET_VA, RET_LEN)
SERVICE(__VMS_GET_REGION_INFO, "SYS$GET_REGION_INFO", service_get_region_info, 7,
        SERVICE_ALL_OR_NOTHING, NUMBER(function), QUAD(region_id), QUAD(start_va), QUAD(reserved),
        NUMBER(buffer_length), BUFFER(OUT_BUFFER, VA$C_REGSUM_LENGTH),
        OUT("return_length", OUT_LONG, AS_DECIMAL))
SERVICE(__VMS_EXPREG_64, "SYS$EXPREG_64", service_expand_region, 6, 0, REGION, QUAD(length), ACMODE,
        LONG(flags), RET_VA, RET_LEN)
SERVICE(__VMS_CRETVA_64, "SYS$CRETVA_64", service_create_pages, 7, 0, REGION, QUAD(start_va),
        QUAD(length), ACMODE, LONG(flags), RET_VA, RET_LEN)
SERVICE(__VMS_DELTVA_64, "SYS$DELTVA_64", service_delete_pages, 6, 0, REGION, QUAD(start_va),
        QUAD(length), ACMODE, RET_VA, RET_LEN)
SERVICE(__VMS_SETPRT_64, "SYS$SETPRT_64", service_set_protection, 7, 0, QUAD(start_va),
        QUAD(length), ACMODE, PROTECTION, RET_VA, RET_LEN,
        OUT("return_prot", OUT_LONG, AS_PROTECTION))
SERVICE(__VMS_SETFLT_64, "SYS$SETFLT_64", service_set_fault, 6, 0, QUAD(start_va), QUAD(length),
        ACMODE, LONG(flags), RET_VA, RET_LEN)
SERVICE(__VMS_LKWSET_64, "SYS$LKWSET_64", service_lock_in_working_set, 5, 0, QUAD(start_va),
        QUAD(length), ACMODE, RET_VA, RET_LEN)
SERVICE(__VMS_ULWSET_64, "SYS$ULWSET_64", service_unlock_from_working_set, 5, 0, QUAD(start_va),
        QUAD(length), ACMODE, RET_VA, RET_LEN)
SERVICE(__VMS_LCKPAG_64, "SYS$LCKPAG_64", service_lock_in_memory, 5, 0, QUAD(start_va),
        QUAD(length), ACMODE, RET_VA, RET_LEN)
SERVICE(__VMS_ULKPAG_64, "SYS$ULKPAG_64", service_unlock_from_memory, 5, 0, QUAD(start_va),
        QUAD(length), ACMODE, RET_VA, RET_LEN)
SERVICE(__VMS_PURGE_WS, "SYS$PURGE_WS", service_purge, 2, 0, QUAD(start_va), QUAD(length))
SERVICE(__VMS_ADJWSL, "SYS$ADJWSL", service_adjust_limit, 2, 0, PAGELETS,
        OPTIONAL_OUT("wsetlm", OUT_LONG))
SERVICE(__VMS_SETSWM, "SYS$SETSWM", service_set_swap_mode, 1, 0, NUMBER(enable))
SERVICE(__VMS_EXPREG, "SYS$EXPREG", service_expand_region_32, 4, SERVICE_32_BIT, PAGELETS, RETADR,
        ACMODE, NUMBER(region_id))
SERVICE(__VMS_CRETVA, "SYS$CRETVA", service_create_pages, 3, SERVICE_32_BIT, INADR, RETADR, ACMODE)
SERVICE(__VMS_DELTVA, "SYS$DELTVA", service_delete_pages, 3, SERVICE_32_BIT, INADR, RETADR, ACMODE)
SERVICE(__VMS_SETPRT, "SYS$SETPRT", service_set_protection, 5, SERVICE_32_BIT, INADR, RETADR,
        ACMODE, PROTECTION, OPTIONAL_OUT("prvprt", OUT_BYTE))
SERVICE(__VMS_SETFLT, "SYS$SETFLT", service_set_fault, 4, SERVICE_32_BIT, INADR, RETADR, ACMODE,
        LONG(flags))
SERVICE(__VMS_LKWSET, "SYS$LKWSET", service_lock_in_working_set, 3, SERVICE_32_BIT, INADR, RETADR,
        ACMODE)
SERVICE(__VMS_ULWSET, "SYS$ULWSET", service_unlock_from_working_set, 3, SERVICE_32_BIT, INADR,
        RETADR, ACMODE)
SERVICE(__VMS_LCKPAG, "SYS$LCKPAG", service_lock_in_memory, 3, SERVICE_32_BIT, INADR, RETADR,
        ACMODE)
SERVICE(__VMS_ULKPAG, "SYS$ULKPAG", service_unlock_from_memory, 3, SERVICE_32_BIT, INADR, RETADR,
        ACMODE)
SERVICE(__VMS_PURGWS, "SYS$PURGWS", service_purge, 1, SERVICE_32_BIT, INADR)
SERVICE(__VMS_CRMPSC_GPFILE_64, "SYS$CRMPSC_GPFILE_64", service_map_page_file_section, 10, 0, NAME,
        IDENT, LONG(protection), QUAD(length), REGION, QUAD(offset), ACMODE, LONG(flags), RET_VA,
        RET_LEN, QUAD(start_va), QUAD(map_length))
SERVICE(__VMS_CRMPSC_GDZRO_64, "SYS$CRMPSC_GDZRO_64", service_map_resident_section, 10, 0, NAME,
        IDENT, LONG(protection), QUAD(length), REGION, QUAD(offset), ACMODE, LONG(flags), RET_VA,
        RET_LEN, QUAD(start_va), QUAD(map_length), OPTIONAL_OUT("reserved_length", OUT_QUAD),
        QUAD(rad_mask))
SERVICE(__VMS_CREATE_GDZRO, "SYS$CREATE_GDZRO", service_create_resident_section, 6,
        SERVICE_ALL_OR_NOTHING, NAME, IDENT, LONG(protection), QUAD(length), ACMODE, LONG(flags),
        OPTIONAL_OUT("reserved_length", OUT_QUAD), QUAD(rad_mask))
SERVICE(__VMS_MGBLSC_64, "SYS$MGBLSC_64", service_map_global_section, 9, 0, NAME, IDENT, REGION,
        QUAD(offset), QUAD(map_length), ACMODE, LONG(flags), RET_VA, RET_LEN, QUAD(start_va))
SERVICE(__VMS_DGBLSC, "SYS$DGBLSC", service_delete_global_section, 3, 0, LONG(flags), NAME, IDENT)
SERVICE(__VMS_CRMPSC_FILE_64, "SYS$CRMPSC_FILE_64", service_map_file, 8, 0, REGION,
        INPUT("offset", file_offset, BY_QUAD, AS_HEX, false), QUAD(length), NUMBER(channel), ACMODE,
        LONG(flags), RET_VA, RET_LEN, LONG(cluster), QUAD(start_va))
SERVICE(__VMS_CRMPSC_GFILE_64, "SYS$CRMPSC_GFILE_64", service_map_file_section, 11, 0, NAME, IDENT,
        QUAD(file_offset), QUAD(length), NUMBER(channel), REGION, QUAD(offset), ACMODE, LONG(flags),
        RET_VA, RET_LEN, LONG(cluster), QUAD(start_va), QUAD(map_length))
SERVICE(__VMS_CREATE_GFILE, "SYS$CREATE_GFILE", service_create_file_section, 8,
        SERVICE_ALL_OR_NOTHING, NAME, IDENT, QUAD(file_offset), QUAD(length), NUMBER(channel),
        ACMODE, LONG(flags), OUT("return_length", OUT_QUAD, AS_HEX), LONG(cluster))
SERVICE(__VMS_CREATE_GPFILE, "SYS$CREATE_GPFILE", service_create_page_file_section, 6,
        SERVICE_ALL_OR_NOTHING, NAME, IDENT, LONG(protection), QUAD(length), ACMODE, LONG(flags))
SERVICE(__VMS_CRMPSC, "SYS$CRMPSC", service_create_and_map_32, 12, SERVICE_32_BIT,
        INPUT("inadr", start_va, IN_RANGE, AS_HEX, true), RETADR, ACMODE, LONG(flags),
        OPTIONAL_IN(name, IN_STRING), IDENT, NUMBER(first_pagelet), NUMBER(channel),
        NUMBER(pagelets), NUMBER(first_block), LONG(protection), NUMBER(cluster))
SERVICE(__VMS_MGBLSC, "SYS$MGBLSC", service_map_global_section_32, 7, SERVICE_32_BIT, INADR, RETADR,
        ACMODE, LONG(flags), NAME, IDENT, NUMBER(first_pagelet))
SERVICE(__VMS_UPDSEC, "SYS$UPDSEC", service_update_section, 8, SERVICE_32_BIT, INADR, RETADR,
        ACMODE, LONG(flags), EVENT_FLAG, BLOCK("iosb", IOSB$K_LENGTH), QUAD(routine),
        QUAD(parameter))
SERVICE(__VMS_UPDSECW, "SYS$UPDSECW", service_update_section, 8, SERVICE_32_BIT, INADR, RETADR,
        ACMODE, LONG(flags), EVENT_FLAG, BLOCK("iosb", IOSB$K_LENGTH), QUAD(routine),
        QUAD(parameter))
SERVICE(__VMS_UPDSEC_64, "SYS$UPDSEC_64", service_update_section, 8, SERVICE_ALL_OR_NOTHING,
        QUAD(start_va), QUAD(length), ACMODE, LONG(flags), EVENT_FLAG, BLOCK("iosa", IOSA$K_LENGTH),
        RET_VA, RET_LEN, QUAD(routine), QUAD(parameter))
SERVICE(__VMS_UPDSEC_64W, "SYS$UPDSEC_64W", service_update_section, 8, SERVICE_ALL_OR_NOTHING,
        QUAD(start_va), QUAD(length), ACMODE, LONG(flags), EVENT_FLAG, BLOCK("iosa", IOSA$K_LENGTH),
        RET_VA, RET_LEN, QUAD(routine), QUAD(parameter))
SERVICE(__VMS_CMKRNL, "SYS$CMKRNL", service_change_to_kernel, 1, 0, QUAD(routine), QUAD(list))
SERVICE(__VMS_CMEXEC, "SYS$CMEXEC", service_change_to_executive, 1, 0, QUAD(routine), QUAD(list))
SERVICE(__VMS_CMKRNL_64, "SYS$CMKRNL_64", service_change_to_kernel_64, 1, 0, QUAD(routine),
        QUAD(list))
SERVICE(__VMS_CMEXEC_64, "SYS$CMEXEC_64", service_change_to_executive_64, 1, 0, QUAD(routine),
        QUAD(list))
SERVICE(__VMS_SETPRV, "SYS$SETPRV", service_set_privileges, 4, SERVICE_ALL_OR_NOTHING,
        NUMBER(enable), OPTIONAL_IN(privileges, IN_QUAD), LONG(flags),
        OPTIONAL_OUT("prvprv", OUT_QUAD))
SERVICE(__VMS_SETEXV, "SYS$SETEXV", service_set_vector, 4, SERVICE_ALL_OR_NOTHING, NUMBER(vector),
        QUAD(routine), ACMODE, OPTIONAL_OUT("prvhnd", OUT_ADDRESS))
SERVICE(__VMS_UNWIND, "SYS$UNWIND", service_unwind, 2, 0,
        INPUT("depadr", depth_va, BY_QUAD, AS_HEX, false),
        INPUT("newpc", return_address, BY_QUAD, AS_HEX, false))
SERVICE(__VMS_GETMSG, "SYS$GETMSG", service_get_message, 5, SERVICE_ALL_OR_NOTHING, STATUS(code),
        OUT("msglen", OUT_WORD, AS_DECIMAL), BUFFER(OUT_STRING, sizeof(struct vms_text)),
        LONG(flags), BLOCK("outadr", 4))
SERVICE(__VMS_GETJPI, "SYS$GETJPI", service_get_process_items, 7, 0, EVENT_FLAG, PROCESS,
        QUAD(list), BLOCK("iosb", IOSB$K_LENGTH), QUAD(routine), QUAD(parameter))
SERVICE(__VMS_GETJPIW, "SYS$GETJPIW", service_get_process_items, 7, 0, EVENT_FLAG, PROCESS,
        QUAD(list), BLOCK("iosb", IOSB$K_LENGTH), QUAD(routine), QUAD(parameter))
SERVICE(__VMS_GETSYI, "SYS$GETSYI", service_get_system_items, 7, 0, EVENT_FLAG, PROCESS, QUAD(list),
        BLOCK("iosb", IOSB$K_LENGTH), QUAD(routine), QUAD(parameter))
SERVICE(__VMS_GETSYIW, "SYS$GETSYIW", service_get_system_items, 7, 0, EVENT_FLAG, PROCESS,
        QUAD(list), BLOCK("iosb", IOSB$K_LENGTH), QUAD(routine), QUAD(parameter))
SERVICE(__VMS_SETEF, "SYS$SETEF", service_set_flag, 1, 0, EVENT_FLAG)
SERVICE(__VMS_CLREF, "SYS$CLREF", service_clear_flag, 1, 0, EVENT_FLAG)
SERVICE(__VMS_READEF, "SYS$READEF", service_read_flags, 2, SERVICE_ALL_OR_NOTHING, EVENT_FLAG,
        OUT("state", OUT_LONG, AS_HEX))
SERVICE(__VMS_WAITFR, "SYS$WAITFR", service_wait_for_flag, 1, 0, EVENT_FLAG)
SERVICE(__VMS_SYNCH, "SYS$SYNCH", service_synchronize, 2, 0, EVENT_FLAG, QUAD(status_block))
SERVICE(__VMS_EXIT, "SYS$EXIT", service_exit, 1, 0, STATUS(code))
SERVICE(__VMS_SIGNAL, "LIB$SIGNAL", service_signal, 4, SERVICE_INTERNAL, QUAD(list), LONG(flags),
        QUAD(frame), QUAD(return_address))
SERVICE(__VMS_ESTABLISH, "LIB$ESTABLISH", service_establish, 5, 0, QUAD(routine), QUAD(frame),
        QUAD(return_address), QUAD(marker), OUT("previous", OUT_QUAD, AS_HEX))
SERVICE(__VMS_REVERT, "LIB$REVERT", service_revert, 2, 0, QUAD(frame),
        OUT("previous", OUT_QUAD, AS_HEX))
SERVICE(__VMS_TRACE, "TRACE", service_trace, 0, SERVICE_INTERNAL, NAME, STATUS(code), QUAD(buffer),
        QUAD(length))
SERVICE(__VMS_WFLOR, "SYS$WFLOR", service_wait_for_any_flag, 2, 0, EVENT_FLAG,
        INPUT("mask", flags, BY_LONG, AS_HEX, false))
SERVICE(__VMS_WFLAND, "SYS$WFLAND", service_wait_for_all_flags, 2, 0, EVENT_FLAG,
        INPUT("mask", flags, BY_LONG, AS_HEX, false))
SERVICE(__VMS_ASCEFC, "SYS$ASCEFC", service_associate_cluster, 2, 0, EVENT_FLAG, NAME,
        LONG(protection), INPUT("perm", enable, BY_LONG, AS_DECIMAL, false))
SERVICE(__VMS_DACEFC, "SYS$DACEFC", service_leave_cluster, 1, 0, EVENT_FLAG)
SERVICE(__VMS_DLCEFC, "SYS$DLCEFC", service_delete_cluster, 1, 0, NAME)
SERVICE(__VMS_SETAST, "SYS$SETAST", service_allow_asts, 1, 0, NUMBER(enable))
SERVICE(__VMS_DCLAST, "SYS$DCLAST", service_declare_ast, 1, 0, QUAD(routine), QUAD(parameter),
        ACMODE)
SERVICE(__VMS_GETTIM, "SYS$GETTIM", service_get_time, 1, 0, OUT("time", OUT_QUAD, AS_DECIMAL))
SERVICE(__VMS_BINTIM, "SYS$BINTIM", service_read_time, 2, SERVICE_ALL_OR_NOTHING, NAME,
        OUT("time", OUT_QUAD, AS_DECIMAL))
SERVICE(__VMS_SETIMR, "SYS$SETIMR", service_set_timer, 2, 0, EVENT_FLAG, TIME(time), QUAD(routine),
        QUAD(parameter), LONG(flags))
SERVICE(__VMS_CANTIM, "SYS$CANTIM", service_cancel_timers, 1, 0, QUAD(parameter), ACMODE)
SERVICE(__VMS_HIBER, "SYS$HIBER", service_hibernate, 0, 0, {0})
SERVICE(__VMS_WAKE, "SYS$WAKE", service_wake, 2, 0, PROCESS)
SERVICE(__VMS_SCHDWK, "SYS$SCHDWK", service_schedule_wake_up, 3, 0, PROCESS, TIME(time),
        OPTIONAL_IN(interval, IN_QUAD))
SERVICE(__VMS_CANWAK, "SYS$CANWAK", service_cancel_wake_ups, 2, 0, PROCESS)
SERVICE(__VMS_ENQ, "SYS$ENQ", service_enqueue, 4, 0, ENQUEUE_ARGUMENTS)
SERVICE(__VMS_ENQW, "SYS$ENQW", service_enqueue, 4, 0, ENQUEUE_ARGUMENTS)
SERVICE(__VMS_DEQ, "SYS$DEQ", service_dequeue, 1, 0, LONG(lock_id), QUAD(buffer), ACMODE,
        LONG(flags))
SERVICE(__VMS_CREPRC, "SYS$CREPRC", service_create_process, 2, SERVICE_ALL_OR_NOTHING,
        OPTIONAL_OUT("process_id", OUT_LONG), OPTIONAL_IN(command, IN_STRING),
        OPTIONAL_IN(input, IN_STRING), OPTIONAL_IN(output, IN_STRING),
        OPTIONAL_IN(error, IN_STRING), QUAD(privileges), QUAD(quotas), OPTIONAL_IN(name, IN_STRING),
        NUMBER(priority), LONG(uic), NUMBER(mailbox), LONG(flags), QUAD(list), QUAD(node))
SERVICE(__VMS_DELPRC, "SYS$DELPRC", service_delete_process, 2, 0, PROCESS, LONG(flags))
SERVICE(__VMS_FORCEX, "SYS$FORCEX", service_force_exit, 2, 0, PROCESS, STATUS(code))
SERVICE(__VMS_SETPRN, "SYS$SETPRN", service_set_name, 1, 0, OPTIONAL_IN(name, IN_STRING))
SERVICE(__VMS_DCLEXH, "SYS$DCLEXH", service_declare_exit_handler, 1, 0, QUAD(list))
SERVICE(__VMS_CANEXH, "SYS$CANEXH", service_cancel_exit_handler, 1, 0, QUAD(list))
SERVICE(__VMS_SPAWN, "LIB$SPAWN", service_spawn, 1, SERVICE_ALL_OR_NOTHING,
        OPTIONAL_IN(command, IN_STRING), OPTIONAL_IN(input, IN_STRING),
        OPTIONAL_IN(output, IN_STRING), OPTIONAL_IN(flags, IN_LONG), OPTIONAL_IN(name, IN_STRING),
        OPTIONAL_OUT("process_id", OUT_LONG), BLOCK("status", 4), QUAD(event_flag), QUAD(routine),
        QUAD(parameter), QUAD(reserved), QUAD(interpreter), QUAD(table))
SERVICE(__VMS_AWAIT_SUBPROCESS, "LIB$SPAWN", service_await_subprocess, 1, SERVICE_INTERNAL,
        LONG(process_id))
SERVICE(__VMS_CALL_EXIT_HANDLER, "SYS$EXIT", service_call_exit_handler, 2, SERVICE_INTERNAL,
        STATUS(code), LONG(flags))
SERVICE(__VMS_INTRODUCE_LIBRARY, "image activation", service_introduce_library, 2, SERVICE_INTERNAL,
        QUAD(routine), QUAD(list))
SERVICE(__VMS_MOVE_BREAK, "sbrk", service_move_break, 1, SERVICE_INTERNAL, QUAD(length))

SHORTAGE(__VMS_CREATE_REGION_64, SS$_VASFULL)
SHORTAGE(__VMS_EXPREG_64, SS$_EXPGFLQUOTA)
SHORTAGE(__VMS_CRETVA_64, SS$_EXPGFLQUOTA)
SHORTAGE(__VMS_LKWSET_64, SS$_LKWSETFUL)
SHORTAGE(__VMS_LCKPAG_64, SS$_LCKPAGFUL)
SHORTAGE(__VMS_EXPREG, SS$_EXQUOTA)
SHORTAGE(__VMS_CRETVA, SS$_EXQUOTA)
SHORTAGE(__VMS_LKWSET, SS$_LKWSETFUL)
SHORTAGE(__VMS_LCKPAG, SS$_LCKPAGFUL)
SHORTAGE(__VMS_CRMPSC_GPFILE_64, SS$_GPTFULL)
SHORTAGE(__VMS_CRMPSC_GDZRO_64, SS$_INSFLPGS)
SHORTAGE(__VMS_CREATE_GDZRO, SS$_INSFLPGS)
SHORTAGE(__VMS_MGBLSC_64, SS$_INSFWSL)
SHORTAGE(__VMS_CRMPSC_FILE_64, SS$_INSFWSL)
SHORTAGE(__VMS_CRMPSC_GFILE_64, SS$_GPTFULL)
SHORTAGE(__VMS_CREATE_GFILE, SS$_GPTFULL)
SHORTAGE(__VMS_CREATE_GPFILE, SS$_GPTFULL)
SHORTAGE(__VMS_CRMPSC, SS$_INSFWSL)
SHORTAGE(__VMS_MGBLSC, SS$_INSFWSL)

#undef SERVICE
#undef SHORTAGE
