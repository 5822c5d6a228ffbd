/* Item list entries. A list ends with a zero longword. */
#ifndef __ILEDEF_LOADED
#define __ILEDEF_LOADED

#include "vms_pointers.h"

__VMS_SHORT_POINTERS
typedef struct _ile2 {
    unsigned short ile2$w_length;
    unsigned short ile2$w_code;
    void *ile2$ps_bufaddr;
} ILE2;

typedef struct _ile3 {
    unsigned short ile3$w_length;
    unsigned short ile3$w_code;
    void *ile3$ps_bufaddr;
    unsigned short *ile3$ps_retlen_addr;
} ILE3;
__VMS_END_POINTERS

__VMS_LONG_POINTERS
typedef struct _ileb_64 {
    unsigned short ileb_64$w_mbo;
    unsigned short ileb_64$w_code;
    int ileb_64$l_mbmo;
    unsigned long long ileb_64$q_length;
    void *ileb_64$pq_bufaddr;
    void *ileb_64$pq_retlen_addr;
} ILEB_64;
__VMS_END_POINTERS

#define ILE3$K_LENGTH sizeof(ILE3)
#define ILEB_64$K_LENGTH sizeof(ILEB_64)

#endif
