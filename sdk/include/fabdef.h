/* The file access block. */
#ifndef __FABDEF_LOADED
#define __FABDEF_LOADED

#include <vms_blocks.h>

#define FAB$C_BID 3
#define FAB$C_BLN 80
#define FAB$C_SEQ 0
#define FAB$C_REL 16
#define FAB$C_IDX 32
#define FAB$C_UDF 0
#define FAB$C_FIX 1
#define FAB$C_VAR 2
#define FAB$C_VFC 3
#define FAB$C_STM 4
#define FAB$C_STMLF 5
#define FAB$C_STMCR 6
#define FAB$C_MAXRFM 6
#define FAB$C_RFM_DFLT 2
#define FAB$K_BLN 80

#define FAB$M_ASY 0x1
#define FAB$M_MXV 0x2
#define FAB$M_SUP 0x4
#define FAB$M_TMP 0x8
#define FAB$M_TMD 0x10
#define FAB$M_DFW 0x20
#define FAB$M_SQO 0x40
#define FAB$M_RWO 0x80
#define FAB$M_POS 0x100
#define FAB$M_WCK 0x200
#define FAB$M_NEF 0x400
#define FAB$M_RWC 0x800
#define FAB$M_DMO 0x1000
#define FAB$M_SPL 0x2000
#define FAB$M_SCF 0x4000
#define FAB$M_DLT 0x8000
#define FAB$M_NFS 0x10000
#define FAB$M_UFO 0x20000
#define FAB$M_PPF 0x40000
#define FAB$M_INP 0x80000
#define FAB$M_CTG 0x100000
#define FAB$M_CBT 0x200000
#define FAB$M_SYNCSTS 0x400000
#define FAB$M_RCK 0x800000
#define FAB$M_NAM 0x1000000
#define FAB$M_CIF 0x2000000
#define FAB$M_ESC 0x8000000
#define FAB$M_TEF 0x10000000
#define FAB$M_OFP 0x20000000
#define FAB$M_KFO 0x40000000

#define FAB$M_PUT 0x1
#define FAB$M_GET 0x2
#define FAB$M_DEL 0x4
#define FAB$M_UPD 0x8
#define FAB$M_TRN 0x10
#define FAB$M_BIO 0x20
#define FAB$M_BRO 0x40
#define FAB$M_EXE 0x80
#define FAB$M_SHRPUT 0x1
#define FAB$M_SHRGET 0x2
#define FAB$M_SHRDEL 0x4
#define FAB$M_SHRUPD 0x8
#define FAB$M_MSE 0x10
#define FAB$M_NIL 0x20
#define FAB$M_UPI 0x40
#define FAB$M_NQL 0x80
#define FAB$M_FTN 0x1
#define FAB$M_CR 0x2
#define FAB$M_PRN 0x4
#define FAB$M_BLK 0x8
#define FAB$M_MSB 0x10

__VMS_SHORT_POINTERS
struct FAB {
    unsigned char fab$b_bid;
    unsigned char fab$b_bln;
    unsigned short fab$w_ifi;
    __VMS_BITS(unsigned int, fab$l_fop, fab$v_asy : 1, fab$v_mxv : 1, fab$v_sup : 1, fab$v_tmp : 1,
               fab$v_tmd : 1, fab$v_dfw : 1, fab$v_sqo : 1, fab$v_rwo : 1, fab$v_pos : 1,
               fab$v_wck : 1, fab$v_nef : 1, fab$v_rwc : 1, fab$v_dmo : 1, fab$v_spl : 1,
               fab$v_scf : 1, fab$v_dlt : 1, fab$v_nfs : 1, fab$v_ufo : 1, fab$v_ppf : 1,
               fab$v_inp : 1, fab$v_ctg : 1, fab$v_cbt : 1, fab$v_syncsts : 1, fab$v_rck : 1,
               fab$v_nam : 1, fab$v_cif : 1, : 1, fab$v_esc : 1, fab$v_tef : 1, fab$v_ofp : 1,
               fab$v_kfo : 1);
    unsigned int fab$l_sts;
    unsigned int fab$l_stv;
    unsigned int fab$l_alq;
    unsigned short fab$w_deq;
    __VMS_BITS(unsigned char, fab$b_fac, fab$v_put : 1, fab$v_get : 1, fab$v_del : 1, fab$v_upd : 1,
               fab$v_trn : 1, fab$v_bio : 1, fab$v_bro : 1, fab$v_exe : 1);
    __VMS_BITS(unsigned char, fab$b_shr, fab$v_shrput : 1, fab$v_shrget : 1, fab$v_shrdel : 1,
               fab$v_shrupd : 1, fab$v_mse : 1, fab$v_nil : 1, fab$v_upi : 1, fab$v_nql : 1);
    unsigned int fab$l_ctx;
    signed char fab$b_rtv;
    unsigned char fab$b_org;
    __VMS_BITS(unsigned char, fab$b_rat, fab$v_ftn : 1, fab$v_cr : 1, fab$v_prn : 1, fab$v_blk : 1,
               fab$v_msb : 1);
    unsigned char fab$b_rfm;
    unsigned char fab$b_journal;
    unsigned char fab$b_ru_facility;
    unsigned short fab$w_reserved;
    __VMS_ADDRESS(void) fab$l_xab;
    __extension__ union {
        __VMS_ADDRESS(struct NAM) fab$l_nam;
        __VMS_ADDRESS(struct NAML) fab$l_naml;
    };
    __VMS_ADDRESS(char) fab$l_fna;
    __VMS_ADDRESS(char) fab$l_dna;
    unsigned char fab$b_fns;
    unsigned char fab$b_dns;
    unsigned short fab$w_mrs;
    unsigned int fab$l_mrn;
    unsigned short fab$w_bls;
    unsigned char fab$b_bks;
    unsigned char fab$b_fsz;
    unsigned int fab$l_dev;
    unsigned int fab$l_sdc;
    unsigned short fab$w_gbc;
    unsigned char fab$b_acmodes;
    unsigned char fab$b_rcf;
    unsigned int fab$l_reserved;
};
__VMS_END_POINTERS

__VMS_PATTERN struct FAB cc$rms_fab = {
    .fab$b_bid = FAB$C_BID, .fab$b_bln = FAB$C_BLN, .fab$b_fac = FAB$M_GET, .fab$b_rfm = FAB$C_VAR};

#endif
