/* The extended attribute blocks for a file's header, dates and protection. */
#ifndef __XABDEF_LOADED
#define __XABDEF_LOADED

#include <vms_blocks.h>

#define XAB$C_FHC 29
#define XAB$C_FHCLEN 44
#define XAB$C_DAT 18
#define XAB$C_DATLEN 84
#define XAB$C_RDT 30
#define XAB$C_RDTLEN 20
#define XAB$C_PRO 19
#define XAB$C_PROLEN 88
#define XAB$M_NOREAD 0x1
#define XAB$M_NOWRITE 0x2
#define XAB$M_NOEXE 0x4
#define XAB$M_NODEL 0x8

__VMS_SHORT_POINTERS
struct XABFHC {
    unsigned char xab$b_cod;
    unsigned char xab$b_bln;
    unsigned short xab$w_reserved;
    __VMS_ADDRESS(void) xab$l_nxt;
    unsigned char xab$b_rfo;
    unsigned char xab$b_atr;
    unsigned short xab$w_lrl;
    unsigned int xab$l_hbk;
    unsigned int xab$l_ebk;
    unsigned short xab$w_ffb;
    unsigned char xab$b_bkz;
    unsigned char xab$b_hsz;
    unsigned short xab$w_mrz;
    unsigned short xab$w_dxq;
    unsigned short xab$w_gbc;
    unsigned short xab$w_unused[4];
    unsigned short xab$w_verlimit;
    unsigned int xab$l_sbn;
};

struct XABDAT {
    unsigned char xab$b_cod;
    unsigned char xab$b_bln;
    unsigned short xab$w_reserved;
    __VMS_ADDRESS(void) xab$l_nxt;
    unsigned short xab$w_rvn;
    unsigned short xab$w_unused;
    __vms_quadword xab$q_rdt, xab$q_cdt, xab$q_edt, xab$q_bdt, xab$q_rcd, xab$q_eff, xab$q_acc,
        xab$q_att, xab$q_mod;
};

struct XABRDT {
    unsigned char xab$b_cod;
    unsigned char xab$b_bln;
    unsigned short xab$w_reserved;
    __VMS_ADDRESS(void) xab$l_nxt;
    unsigned short xab$w_rvn;
    unsigned short xab$w_unused;
    __vms_quadword xab$q_rdt;
};

struct XABPRO {
    unsigned char xab$b_cod;
    unsigned char xab$b_bln;
    unsigned short xab$w_reserved;
    __VMS_ADDRESS(void) xab$l_nxt;
    unsigned short xab$w_pro;
    unsigned char xab$b_mtacc;
    unsigned char xab$b_prot_opt;
    unsigned int xab$l_uic;
    unsigned int xab$l_unused[18];
};

__VMS_END_POINTERS

__VMS_PATTERN struct XABFHC cc$rms_xabfhc = {.xab$b_cod = XAB$C_FHC, .xab$b_bln = XAB$C_FHCLEN};
__VMS_PATTERN struct XABDAT cc$rms_xabdat = {.xab$b_cod = XAB$C_DAT, .xab$b_bln = XAB$C_DATLEN};
__VMS_PATTERN struct XABRDT cc$rms_xabrdt = {.xab$b_cod = XAB$C_RDT, .xab$b_bln = XAB$C_RDTLEN};
__VMS_PATTERN struct XABPRO cc$rms_xabpro = {.xab$b_cod = XAB$C_PRO, .xab$b_bln = XAB$C_PROLEN};

#endif
