/* Regions: ids, flags, protections and the summary that $GET_REGION_INFO returns. */
#ifndef __VADEF_LOADED
#define __VADEF_LOADED

#include "vms_pointers.h"

#define VA$M_P1 0x40000000
#define VA$M_SYSTEM 0x80000000
#define VA$C_PAGELET_SIZE 512
#define VA$C_PAGELET_SHIFT_SIZE 9
#define VA$C_P0 0
#define VA$C_P1 1
#define VA$C_P2 2
#define VA$M_DESCEND 0x1
#define VA$M_P0_SPACE 0x2
#define VA$M_P1_SPACE 0x4
#define VA$M_PERMANENT 0x8
#define VA$M_EXPAND_ON_ACCVIO 0x10
#define VA$M_SHARED_PTS 0x40
#define VA$M_OWNER_MODE 0xf
#define VA$M_CREATE_MODE 0xf0
#define VA$C_REGSUM_LENGTH 40
#define VA$_REGSUM_BY_ID 0
#define VA$_REGSUM_BY_VA 1
#define VA$_NEXT_REGSUM_BY_VA 2
#define VA$C_REGION_UCREATE_UOWN 51
#define VA$C_REGION_UCREATE_SOWN 50
#define VA$C_REGION_UCREATE_EOWN 49
#define VA$C_REGION_UCREATE_KOWN 48
#define VA$C_REGION_SCREATE_SOWN 34
#define VA$C_REGION_SCREATE_EOWN 33
#define VA$C_REGION_SCREATE_KOWN 32
#define VA$C_REGION_ECREATE_EOWN 17
#define VA$C_REGION_ECREATE_KOWN 16
#define VA$C_REGION_KCREATE_KOWN 0
#define VA$M_NO_OVERMAP 0x1
#define VA$V_P1 30
#define VA$V_SYSTEM 31
#define VA$V_DESCEND 0
#define VA$V_P0_SPACE 1
#define VA$V_P1_SPACE 2
#define VA$V_PERMANENT 3
#define VA$V_EXPAND_ON_ACCVIO 4
#define VA$V_SHARED_PTS 6
#define VA$V_OWNER_MODE 0
#define VA$V_CREATE_MODE 4
#define VA$V_NO_OVERMAP 0
#define VA$K_REGSUM_LENGTH VA$C_REGSUM_LENGTH

__VMS_LONG_POINTERS
typedef struct _regsum {
    unsigned long long va$q_region_id;
    unsigned int va$l_flags;
    __extension__ union {
        unsigned int va$l_region_protection;
        unsigned int va$l_region_protect;
        __extension__ struct {
            unsigned va$v_owner_mode : 4, va$v_create_mode : 4;
        };
    };
    void *va$pq_start_va;
    unsigned long long va$q_region_size;
    void *va$pq_first_free_va;
} REGSUM;
__VMS_END_POINTERS

#endif
