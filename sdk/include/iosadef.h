/* The I/O status area of $UPDSEC_64. */
#ifndef __IOSADEF_LOADED
#define __IOSADEF_LOADED

#include "vms_pointers.h"

#define IOSA$K_LENGTH 32

__VMS_LONG_POINTERS
typedef struct _iosa {
    __extension__ union {
        unsigned int iosa$l_status;
        unsigned short iosa$w_status;
    };
    unsigned int iosa$l_resd;
    unsigned long long iosa$q_count_q;
    void *iosa$ph_updsec_nowrt_va;
    unsigned long long iosa$q_resd;
} IOSA;
__VMS_END_POINTERS

#endif
