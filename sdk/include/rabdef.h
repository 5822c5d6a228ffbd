/* The record access block. */
#ifndef __RABDEF_LOADED
#define __RABDEF_LOADED

#include <vms_blocks.h>

#define RAB$C_BID 1
#define RAB$C_BLN 68
#define RAB$C_SEQ 0
#define RAB$C_KEY 1
#define RAB$C_RFA 2
#define RAB$C_STM 3
#define RAB$K_BLN 68

#define RAB$M_ASY 0x1
#define RAB$M_TPT 0x2
#define RAB$M_REA 0x4
#define RAB$M_RRL 0x8
#define RAB$M_UIF 0x10
#define RAB$M_MAS 0x20
#define RAB$M_FDL 0x40
#define RAB$M_REV 0x80
#define RAB$M_EOF 0x100
#define RAB$M_RAH 0x200
#define RAB$M_WBH 0x400
#define RAB$M_BIO 0x800
#define RAB$M_CDK 0x1000
#define RAB$M_LOA 0x2000
#define RAB$M_LIM 0x4000
#define RAB$M_SYNCSTS 0x8000
#define RAB$M_LOC 0x10000
#define RAB$M_WAT 0x20000
#define RAB$M_ULK 0x40000
#define RAB$M_RLK 0x80000
#define RAB$M_NLK 0x100000
#define RAB$M_KGE 0x200000
#define RAB$M_KGT 0x400000
#define RAB$M_NXR 0x800000
#define RAB$M_RNE 0x1000000
#define RAB$M_TMO 0x2000000
#define RAB$M_CVT 0x4000000
#define RAB$M_RNF 0x8000000
#define RAB$M_ETO 0x10000000
#define RAB$M_PTA 0x20000000
#define RAB$M_PMT 0x40000000
#define RAB$M_CCO 0x80000000

__VMS_SHORT_POINTERS
struct RAB {
    unsigned char rab$b_bid;
    unsigned char rab$b_bln;
    unsigned short rab$w_isi;
    __VMS_BITS(unsigned int, rab$l_rop, rab$v_asy : 1, rab$v_tpt : 1, rab$v_rea : 1, rab$v_rrl : 1,
               rab$v_uif : 1, rab$v_mas : 1, rab$v_fdl : 1, rab$v_rev : 1, rab$v_eof : 1,
               rab$v_rah : 1, rab$v_wbh : 1, rab$v_bio : 1, rab$v_cdk : 1, rab$v_loa : 1,
               rab$v_lim : 1, rab$v_syncsts : 1, rab$v_loc : 1, rab$v_wat : 1, rab$v_ulk : 1,
               rab$v_rlk : 1, rab$v_nlk : 1, rab$v_kge : 1, rab$v_kgt : 1, rab$v_nxr : 1,
               rab$v_rne : 1, rab$v_tmo : 1, rab$v_cvt : 1, rab$v_rnf : 1, rab$v_eto : 1,
               rab$v_pta : 1, rab$v_pmt : 1, rab$v_cco : 1);
    unsigned int rab$l_sts;
    unsigned int rab$l_stv;
    __extension__ union {
        unsigned short rab$w_rfa[3];
        __extension__ struct {
            unsigned int rab$l_rfa0;
            unsigned short rab$w_rfa4;
        };
    };
    unsigned int rab$l_ctx;
    unsigned short rab$w_rop_2;
    unsigned char rab$b_rac;
    unsigned char rab$b_tmo;
    unsigned short rab$w_usz;
    unsigned short rab$w_rsz;
    __VMS_ADDRESS(char) rab$l_ubf;
    __VMS_ADDRESS(char) rab$l_rbf;
    __VMS_ADDRESS(char) rab$l_rhb;
    __extension__ union {
        __VMS_ADDRESS(char) rab$l_kbf;
        __VMS_ADDRESS(char) rab$l_pbf;
    };
    __extension__ union {
        unsigned char rab$b_ksz;
        unsigned char rab$b_psz;
    };
    unsigned char rab$b_krf;
    unsigned char rab$b_mbf;
    unsigned char rab$b_mbc;
    unsigned int rab$l_bkt;
    __VMS_ADDRESS(struct FAB) rab$l_fab;
    __VMS_ADDRESS(void) rab$l_xab;
};
__VMS_END_POINTERS

__VMS_PATTERN struct RAB cc$rms_rab = {.rab$b_bid = RAB$C_BID, .rab$b_bln = RAB$C_BLN};

#endif
