/* What a condition handler is given. */
#ifndef __CHFDEF_LOADED
#define __CHFDEF_LOADED

#include "vms_pointers.h"

#define CHF$M_FPREGS_VALID 0x1
#define CHF$S_CHFDEF2 360

/* The count, the condition, its arguments, PC and PS. */
typedef struct chf$signal_array {
    __extension__ union {
        unsigned int chf$l_sig_args;
        int chf$is_sig_args;
    };
    __extension__ union {
        unsigned int chf$l_sig_name;
        int chf$is_sig_name;
    };
    __extension__ union {
        unsigned int chf$l_sig_arg1;
        int chf$is_sig_arg1;
    };
} CHFDEF1;

typedef struct chf64$signal_array {
    unsigned int chf64$l_sig_args;
    unsigned int chf64$l_signal64;
    long long chf64$q_sig_name;
    long long chf64$q_sig_arg1;
} CHF64DEF;

__VMS_LONG_POINTERS
typedef struct chf$mech_array {
    int chf$is_mch_args;
    unsigned int chf$is_mch_flags;
    void *chf$ph_mch_frame;
    int chf$is_mch_depth;
    int chf$is_mch_resvd1;
    void *chf$ph_mch_daddr;
    void *chf$ph_mch_esf_addr;
    void *chf$ph_mch_sig_addr;
    long long chf$ih_mch_savr0, chf$ih_mch_savr1, chf$ih_mch_savr16, chf$ih_mch_savr17,
        chf$ih_mch_savr18, chf$ih_mch_savr19, chf$ih_mch_savr20, chf$ih_mch_savr21,
        chf$ih_mch_savr22, chf$ih_mch_savr23, chf$ih_mch_savr24, chf$ih_mch_savr25,
        chf$ih_mch_savr26, chf$ih_mch_savr27, chf$ih_mch_savr28;
    unsigned long long chf$fh_mch_savf0, chf$fh_mch_savf1, chf$fh_mch_savf10, chf$fh_mch_savf11,
        chf$fh_mch_savf12, chf$fh_mch_savf13, chf$fh_mch_savf14, chf$fh_mch_savf15,
        chf$fh_mch_savf16, chf$fh_mch_savf17, chf$fh_mch_savf18, chf$fh_mch_savf19,
        chf$fh_mch_savf20, chf$fh_mch_savf21, chf$fh_mch_savf22, chf$fh_mch_savf23,
        chf$fh_mch_savf24, chf$fh_mch_savf25, chf$fh_mch_savf26, chf$fh_mch_savf27,
        chf$fh_mch_savf28, chf$fh_mch_savf29, chf$fh_mch_savf30;
    void *chf$ph_mch_sig64_addr;
} CHFDEF2;
__VMS_END_POINTERS

/* The results of an unwind, by the names that programs for both architectures use. */
#define chf$ih_mch_retval chf$ih_mch_savr0
#define chf$ih_mch_retval2 chf$ih_mch_savr1
#define chf$fh_mch_retval_float chf$fh_mch_savf0
#define chf$fh_mch_retval2_float chf$fh_mch_savf1

/* In chf$is_mch_resvd1: how LIB$SIG_TO_STOP tells the executive. */
#define __VMS_MECHANISM_STOPPED 1

#endif
