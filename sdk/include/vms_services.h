/* Every service, in the order of its number. Linked programs depend on the numbers, so add at the
 * end. Whoever includes this defines:
 *
 *   __VMS_SERVICE(number, routine, most arguments, parameters...)
 *   __VMS_SDK_SERVICE(number), for one that only the SDK's own routines call */

/* A service that passes a user's argument on, which may point at an incomplete type. */
#define __VMS_AST_SERVICE __VMS_SERVICE

__VMS_SERVICE(__VMS_CREATE_REGION_64, sys$create_region_64, 7, unsigned long long length_64,
              unsigned int region_prot, unsigned int flags, struct _generic_64 *return_region_id_64,
              void *return_va_64, unsigned long long *return_length_64, ...)
__VMS_SERVICE(__VMS_DELETE_REGION_64, sys$delete_region_64, 4, struct _generic_64 *region_id_64,
              unsigned int acmode, void *return_va_64, unsigned long long *return_length_64)
__VMS_SERVICE(__VMS_GET_REGION_INFO, sys$get_region_info, 7, unsigned int function_code,
              struct _generic_64 *region_id_64, void *start_va_64, void *reserved,
              unsigned int buffer_length, void *buffer_address_64, unsigned int *return_length_64)
__VMS_SERVICE(__VMS_EXPREG_64, sys$expreg_64, 6, struct _generic_64 *region_id_64,
              unsigned long long length_64, unsigned int acmode, unsigned int flags,
              void *return_va_64, unsigned long long *return_length_64)
__VMS_SERVICE(__VMS_CRETVA_64, sys$cretva_64, 7, struct _generic_64 *region_id_64,
              void *start_va_64, unsigned long long length_64, unsigned int acmode,
              unsigned int flags, void *return_va_64, unsigned long long *return_length_64)
__VMS_SERVICE(__VMS_DELTVA_64, sys$deltva_64, 6, struct _generic_64 *region_id_64,
              void *start_va_64, unsigned long long length_64, unsigned int acmode,
              void *return_va_64, unsigned long long *return_length_64)
__VMS_SERVICE(__VMS_SETPRT_64, sys$setprt_64, 7, void *start_va_64, unsigned long long length_64,
              unsigned int acmode, unsigned int prot, void *return_va_64,
              unsigned long long *return_length_64, unsigned int *return_prot_64)
__VMS_SERVICE(__VMS_SETFLT_64, sys$setflt_64, 6, void *start_va_64, unsigned long long length_64,
              unsigned int acmode, unsigned int fault_flag, void *return_va_64,
              unsigned long long *return_length_64)
__VMS_SERVICE(__VMS_LKWSET_64, sys$lkwset_64, 5, void *start_va_64, unsigned long long length_64,
              unsigned int acmode, void *return_va_64, unsigned long long *return_length_64)
__VMS_SERVICE(__VMS_ULWSET_64, sys$ulwset_64, 5, void *start_va_64, unsigned long long length_64,
              unsigned int acmode, void *return_va_64, unsigned long long *return_length_64)
__VMS_SERVICE(__VMS_LCKPAG_64, sys$lckpag_64, 5, void *start_va_64, unsigned long long length_64,
              unsigned int acmode, void *return_va_64, unsigned long long *return_length_64)
__VMS_SERVICE(__VMS_ULKPAG_64, sys$ulkpag_64, 5, void *start_va_64, unsigned long long length_64,
              unsigned int acmode, void *return_va_64, unsigned long long *return_length_64)
__VMS_SERVICE(__VMS_PURGE_WS, sys$purge_ws, 2, void *start_va_64, unsigned long long length_64)
__VMS_SERVICE(__VMS_ADJWSL, sys$adjwsl, 2, int pagcnt, unsigned int *wsetlm)
__VMS_SERVICE(__VMS_EXPREG, sys$expreg, 4, unsigned int pagcnt, void *retadr, unsigned int acmode,
              char region)
__VMS_SERVICE(__VMS_CRETVA, sys$cretva, 3, void *inadr, void *retadr, unsigned int acmode)
__VMS_SERVICE(__VMS_DELTVA, sys$deltva, 3, void *inadr, void *retadr, unsigned int acmode)
__VMS_SERVICE(__VMS_SETPRT, sys$setprt, 5, void *inadr, void *retadr, unsigned int acmode,
              unsigned int prot, unsigned char *prvprt)
__VMS_SERVICE(__VMS_SETFLT, sys$setflt, 4, void *inadr, void *retadr, unsigned int acmode,
              unsigned int fault_flag)
__VMS_SERVICE(__VMS_LKWSET, sys$lkwset, 3, void *inadr, void *retadr, unsigned int acmode)
__VMS_SERVICE(__VMS_ULWSET, sys$ulwset, 3, void *inadr, void *retadr, unsigned int acmode)
__VMS_SERVICE(__VMS_LCKPAG, sys$lckpag, 3, void *inadr, void *retadr, unsigned int acmode)
__VMS_SERVICE(__VMS_ULKPAG, sys$ulkpag, 3, void *inadr, void *retadr, unsigned int acmode)
__VMS_SERVICE(__VMS_PURGWS, sys$purgws, 1, void *inadr)
__VMS_SERVICE(__VMS_CRMPSC_GPFILE_64, sys$crmpsc_gpfile_64, 12, void *gs_name_64, void *ident_64,
              unsigned int prot, unsigned long long length_64, struct _generic_64 *region_id_64,
              unsigned long long section_offset_64, unsigned int acmode, unsigned int flags,
              void *return_va_64, unsigned long long *return_length_64, ...)
__VMS_SERVICE(__VMS_CRMPSC_GDZRO_64, sys$crmpsc_gdzro_64, 14, void *gs_name_64, void *ident_64,
              unsigned int prot, unsigned long long length_64, struct _generic_64 *region_id_64,
              unsigned long long section_offset_64, unsigned int acmode, unsigned int flags,
              void *return_va_64, unsigned long long *return_length_64, ...)
__VMS_SERVICE(__VMS_CREATE_GDZRO, sys$create_gdzro, 8, void *gs_name_64, void *ident_64,
              unsigned int prot, unsigned long long length_64, unsigned int acmode,
              unsigned int flags, ...)
__VMS_SERVICE(__VMS_MGBLSC_64, sys$mgblsc_64, 10, void *gs_name_64, void *ident_64,
              struct _generic_64 *region_id_64, unsigned long long section_offset_64,
              unsigned long long length_64, unsigned int acmode, unsigned int flags,
              void *return_va_64, unsigned long long *return_length_64, ...)
__VMS_SERVICE(__VMS_DGBLSC, sys$dgblsc, 3, unsigned int flags, void *gsdnam, void *ident)
__VMS_SERVICE(__VMS_CRMPSC_FILE_64, sys$crmpsc_file_64, 10, struct _generic_64 *region_id_64,
              unsigned long long file_offset_64, unsigned long long length_64, unsigned short chan,
              unsigned int acmode, unsigned int flags, void *return_va_64,
              unsigned long long *return_length_64, ...)
__VMS_AST_SERVICE(__VMS_UPDSEC_64, sys$updsec_64, 10, void *start_va_64,
                  unsigned long long length_64, unsigned int acmode, unsigned int updflg,
                  unsigned int efn, void *iosa_64, void *return_va_64,
                  unsigned long long *return_length_64, ...)
__VMS_AST_SERVICE(__VMS_UPDSEC_64W, sys$updsec_64w, 10, void *start_va_64,
                  unsigned long long length_64, unsigned int acmode, unsigned int updflg,
                  unsigned int efn, void *iosa_64, void *return_va_64,
                  unsigned long long *return_length_64, ...)
__VMS_SERVICE(__VMS_CMKRNL, sys$cmkrnl, 2, int (*routin)(), void *arglst)
__VMS_SERVICE(__VMS_CMEXEC, sys$cmexec, 2, int (*routin)(), void *arglst)
__VMS_SERVICE(__VMS_SETPRV, sys$setprv, 4, char enbflg, void *prvadr, char prmflg, void *prvprv)
__VMS_SERVICE(__VMS_SETEXV, sys$setexv, 4, unsigned int vector, int (*addres)(),
              unsigned int acmode, void *prvhnd)
__VMS_SERVICE(__VMS_GETMSG, sys$getmsg, 5, unsigned int msgid, unsigned short *msglen, void *bufadr,
              unsigned int flags, void *outadr)
__VMS_AST_SERVICE(__VMS_GETJPI, sys$getjpi, 7, unsigned int efn, unsigned int *id, void *name,
                  void *itmlst, void *iosb, void (*astadr)(), unsigned long long astprm)
__VMS_AST_SERVICE(__VMS_GETJPIW, sys$getjpiw, 7, unsigned int efn, unsigned int *id, void *name,
                  void *itmlst, void *iosb, void (*astadr)(), unsigned long long astprm)
__VMS_AST_SERVICE(__VMS_GETSYI, sys$getsyi, 7, unsigned int efn, unsigned int *id, void *name,
                  void *itmlst, void *iosb, void (*astadr)(), unsigned long long astprm)
__VMS_AST_SERVICE(__VMS_GETSYIW, sys$getsyiw, 7, unsigned int efn, unsigned int *id, void *name,
                  void *itmlst, void *iosb, void (*astadr)(), unsigned long long astprm)
__VMS_SERVICE(__VMS_SETEF, sys$setef, 1, unsigned int efn)
__VMS_SERVICE(__VMS_CLREF, sys$clref, 1, unsigned int efn)
__VMS_SERVICE(__VMS_READEF, sys$readef, 2, unsigned int efn, unsigned int *state)
__VMS_SERVICE(__VMS_WAITFR, sys$waitfr, 1, unsigned int efn)
__VMS_SERVICE(__VMS_SYNCH, sys$synch, 2, unsigned int efn, void *iosb)
__VMS_SDK_SERVICE(__VMS_EXIT)
__VMS_SDK_SERVICE(__VMS_SIGNAL)
__VMS_SDK_SERVICE(__VMS_ESTABLISH)
__VMS_SDK_SERVICE(__VMS_REVERT)
__VMS_SDK_SERVICE(__VMS_TRACE)
__VMS_SERVICE(__VMS_CRMPSC, sys$crmpsc, 12, void *inadr, void *retadr, unsigned int acmode,
              unsigned int flags, void *gsdnam, void *ident, unsigned int relpag,
              unsigned short chan, unsigned int pagcnt, unsigned int vbn, unsigned int prot,
              unsigned int pfc)
__VMS_SERVICE(__VMS_MGBLSC, sys$mgblsc, 7, void *inadr, void *retadr, unsigned int acmode,
              unsigned int flags, void *gsdnam, void *ident, unsigned int relpag)
__VMS_SERVICE(__VMS_UPDSEC, sys$updsec, 8, void *inadr, void *retadr, unsigned int acmode,
              char updflg, unsigned int efn, void *iosb, void (*astadr)(), int astprm)
__VMS_SERVICE(__VMS_UPDSECW, sys$updsecw, 8, void *inadr, void *retadr, unsigned int acmode,
              char updflg, unsigned int efn, void *iosb, void (*astadr)(), int astprm)
__VMS_SERVICE(__VMS_CRMPSC_GFILE_64, sys$crmpsc_gfile_64, 14, void *gs_name_64, void *ident_64,
              unsigned long long file_offset_64, unsigned long long length_64, unsigned short chan,
              struct _generic_64 *region_id_64, unsigned long long section_offset_64,
              unsigned int acmode, unsigned int flags, void *return_va_64,
              unsigned long long *return_length_64, ...)
__VMS_SERVICE(__VMS_CREATE_GFILE, sys$create_gfile, 9, void *gs_name_64, void *ident_64,
              unsigned long long file_offset_64, unsigned long long length_64, unsigned short chan,
              unsigned int acmode, unsigned int flags, unsigned long long *return_length_64, ...)
__VMS_SERVICE(__VMS_CREATE_GPFILE, sys$create_gpfile, 6, void *gs_name_64, void *ident_64,
              unsigned int prot, unsigned long long length_64, unsigned int acmode,
              unsigned int flags)
__VMS_AST_SERVICE(__VMS_UNWIND, sys$unwind, 2, unsigned int *depadr, void *newpc)
__VMS_SERVICE(__VMS_SETSWM, sys$setswm, 1, char swpflg)
__VMS_SERVICE(__VMS_WFLOR, sys$wflor, 2, unsigned int efn, unsigned int mask)
__VMS_SERVICE(__VMS_WFLAND, sys$wfland, 2, unsigned int efn, unsigned int mask)
__VMS_SERVICE(__VMS_ASCEFC, sys$ascefc, 4, unsigned int efn, void *name, char prot, char perm)
__VMS_SERVICE(__VMS_DACEFC, sys$dacefc, 1, unsigned int efn)
__VMS_SERVICE(__VMS_DLCEFC, sys$dlcefc, 1, void *name)
__VMS_SERVICE(__VMS_SETAST, sys$setast, 1, char enbflg)
__VMS_AST_SERVICE(__VMS_DCLAST, sys$dclast, 3, void (*astadr)(), unsigned long long astprm,
                  unsigned int acmode)
__VMS_SERVICE(__VMS_GETTIM, sys$gettim, 1, void *timadr)
__VMS_SERVICE(__VMS_BINTIM, sys$bintim, 2, void *timbuf, void *timadr)
__VMS_AST_SERVICE(__VMS_SETIMR, sys$setimr, 5, unsigned int efn, void *daytim, void (*astadr)(),
                  unsigned long long reqidt, unsigned int flags)
__VMS_AST_SERVICE(__VMS_CANTIM, sys$cantim, 2, unsigned long long reqidt, unsigned int acmode)
__VMS_SERVICE(__VMS_HIBER, sys$hiber, 0, void)
__VMS_SERVICE(__VMS_WAKE, sys$wake, 2, unsigned int *pidadr, void *prcnam)
__VMS_SERVICE(__VMS_SCHDWK, sys$schdwk, 4, unsigned int *pidadr, void *prcnam, void *daytim,
              void *reptim)
__VMS_SERVICE(__VMS_CANWAK, sys$canwak, 2, unsigned int *pidadr, void *prcnam)
__VMS_AST_SERVICE(__VMS_ENQ, sys$enq, 12, unsigned int efn, unsigned int lkmode, void *lksb,
                  unsigned int flags, void *resnam, unsigned int parid, void (*astadr)(),
                  unsigned long long astprm, void (*blkast)(), unsigned int acmode, ...)
__VMS_AST_SERVICE(__VMS_ENQW, sys$enqw, 12, unsigned int efn, unsigned int lkmode, void *lksb,
                  unsigned int flags, void *resnam, unsigned int parid, void (*astadr)(),
                  unsigned long long astprm, void (*blkast)(), unsigned int acmode, ...)
__VMS_SERVICE(__VMS_DEQ, sys$deq, 4, unsigned int lkid, void *valblk, unsigned int acmode,
              unsigned int flags)
__VMS_SERVICE(__VMS_CREPRC, sys$creprc, 14, unsigned int *pidadr, void *image, void *input,
              void *output, void *error, void *prvadr, void *quota, void *prcnam,
              unsigned int baspri, unsigned int uic, unsigned short mbxunt, unsigned int stsflg,
              ...)
__VMS_SERVICE(__VMS_DELPRC, sys$delprc, 3, unsigned int *pidadr, void *prcnam, ...)
__VMS_SERVICE(__VMS_FORCEX, sys$forcex, 3, unsigned int *pidadr, void *prcnam, unsigned int code)
__VMS_SERVICE(__VMS_SETPRN, sys$setprn, 1, void *prcnam)
__VMS_SERVICE(__VMS_DCLEXH, sys$dclexh, 1, void *desblk)
__VMS_SERVICE(__VMS_CANEXH, sys$canexh, 1, void *desblk)
__VMS_SDK_SERVICE(__VMS_SPAWN)
__VMS_SDK_SERVICE(__VMS_AWAIT_SUBPROCESS)
__VMS_SDK_SERVICE(__VMS_CALL_EXIT_HANDLER)
__VMS_SDK_SERVICE(__VMS_INTRODUCE_LIBRARY)
__VMS_SDK_SERVICE(__VMS_MOVE_BREAK)
__VMS_SERVICE(__VMS_CMKRNL_64, sys$cmkrnl_64, 2, int (*routin_64)(), void *arglst_64)
__VMS_SERVICE(__VMS_CMEXEC_64, sys$cmexec_64, 2, int (*routin_64)(), void *arglst_64)

#undef __VMS_SERVICE
#undef __VMS_SDK_SERVICE
#undef __VMS_AST_SERVICE
