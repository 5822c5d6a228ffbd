/* The name block, and its long form, which begins with the same members. */
#ifndef __NAMDEF_LOADED
#define __NAMDEF_LOADED

#include <vms_blocks.h>

#define NAM$C_BID 2
#define NAM$C_BLN 96
#define NAM$C_MAXRSS 255
#define NAM$C_DVI 16
#define NAM$K_BLN 96
#define NAM$M_PWD 0x1
#define NAM$M_SYNCHK 0x8
#define NAM$M_NOCONCEAL 0x10
#define NAM$M_SLPARSE 0x20
#define NAM$M_SRCHXABS 0x40
#define NAM$M_NO_SHORT_UPCASE 0x80
#define NAM$M_EXP_VER 0x1
#define NAM$M_EXP_TYPE 0x2
#define NAM$M_EXP_NAME 0x4
#define NAM$M_WILD_VER 0x8
#define NAM$M_WILD_TYPE 0x10
#define NAM$M_WILD_NAME 0x20
#define NAM$M_EXP_DIR 0x40
#define NAM$M_EXP_DEV 0x80
#define NAM$M_WILDCARD 0x100
#define NAM$M_SEARCH_LIST 0x800
#define NAM$M_CNCL_DEV 0x1000
#define NAM$M_ROOT_DIR 0x2000
#define NAM$M_LOWVER 0x4000
#define NAM$M_HIGHVER 0x8000
#define NAM$M_PPF 0x10000
#define NAM$M_NODE 0x20000
#define NAM$M_QUOTED 0x40000
#define NAM$M_GRP_MBR 0x80000
#define NAM$M_WILD_DIR 0x100000
#define NAM$M_SRCHNMF 0x40000000

#define NAML$C_BID 4
#define NAML$C_BLN 248
#define NAML$C_MAXRSS 4095
#define NAML$K_BLN 248
#define NAML$M_PWD 0x1
#define NAML$M_SYNCHK 0x8
#define NAML$M_NOCONCEAL 0x10
#define NAML$M_SLPARSE 0x20
#define NAML$M_SRCHXABS 0x40
#define NAML$M_NO_SHORT_UPCASE 0x80
#define NAML$M_EXP_VER 0x1
#define NAML$M_EXP_TYPE 0x2
#define NAML$M_EXP_NAME 0x4
#define NAML$M_WILD_VER 0x8
#define NAML$M_WILD_TYPE 0x10
#define NAML$M_WILD_NAME 0x20
#define NAML$M_EXP_DIR 0x40
#define NAML$M_EXP_DEV 0x80
#define NAML$M_WILDCARD 0x100
#define NAML$M_SEARCH_LIST 0x800
#define NAML$M_CNCL_DEV 0x1000
#define NAML$M_ROOT_DIR 0x2000
#define NAML$M_LOWVER 0x4000
#define NAML$M_HIGHVER 0x8000
#define NAML$M_PPF 0x10000
#define NAML$M_NODE 0x20000
#define NAML$M_QUOTED 0x40000
#define NAML$M_GRP_MBR 0x80000
#define NAML$M_WILD_DIR 0x100000
#define NAML$M_NO_SHORT_OUTPUT 0x1

__VMS_SHORT_POINTERS
struct NAM {
    unsigned char nam$b_bid;
    unsigned char nam$b_bln;
    unsigned char nam$b_rss;
    unsigned char nam$b_rsl;
    __VMS_ADDRESS(char) nam$l_rsa;
    __VMS_BITS(unsigned char, nam$b_nop, nam$v_pwd : 1, : 1, : 1, nam$v_synchk : 1,
               nam$v_noconceal : 1, nam$v_slparse : 1, nam$v_srchxabs : 1,
               nam$v_no_short_upcase : 1);
    unsigned char nam$b_rfs;
    unsigned char nam$b_ess;
    unsigned char nam$b_esl;
    __VMS_ADDRESS(char) nam$l_esa;
    __VMS_ADDRESS(struct NAM) nam$l_rlf;
    char nam$t_dvi[16];
    unsigned short nam$w_fid[3], nam$w_did[3];
    unsigned int nam$l_wcc;
    __VMS_BITS(unsigned int, nam$l_fnb, nam$v_exp_ver : 1, nam$v_exp_type : 1, nam$v_exp_name : 1,
               nam$v_wild_ver : 1, nam$v_wild_type : 1, nam$v_wild_name : 1, nam$v_exp_dir : 1,
               nam$v_exp_dev : 1, nam$v_wildcard : 1, : 1, : 1, nam$v_search_list : 1,
               nam$v_cncl_dev : 1, nam$v_root_dir : 1, nam$v_lowver : 1, nam$v_highver : 1,
               nam$v_ppf : 1, nam$v_node : 1, nam$v_quoted : 1, nam$v_grp_mbr : 1,
               nam$v_wild_dir : 1);
    unsigned char nam$b_node;
    unsigned char nam$b_dev;
    unsigned char nam$b_dir;
    unsigned char nam$b_name;
    unsigned char nam$b_type;
    unsigned char nam$b_ver;
    unsigned char nam$b_nmc;
    unsigned char nam$b_reserved;
    __VMS_ADDRESS(char) nam$l_node;
    __VMS_ADDRESS(char) nam$l_dev;
    __VMS_ADDRESS(char) nam$l_dir;
    __VMS_ADDRESS(char) nam$l_name;
    __VMS_ADDRESS(char) nam$l_type;
    __VMS_ADDRESS(char) nam$l_ver;
    unsigned short nam$w_first_wild_dir;
    unsigned short nam$w_long_dir_levels;
    unsigned int nam$l_reserved;
};

struct NAML {
    unsigned char naml$b_bid;
    unsigned char naml$b_bln;
    unsigned char naml$b_rss;
    unsigned char naml$b_rsl;
    __VMS_ADDRESS(char) naml$l_rsa;
    __VMS_BITS(unsigned char, naml$b_nop, naml$v_pwd : 1, : 1, : 1, naml$v_synchk : 1,
               naml$v_noconceal : 1, naml$v_slparse : 1, naml$v_srchxabs : 1,
               naml$v_no_short_upcase : 1);
    unsigned char naml$b_rfs;
    unsigned char naml$b_ess;
    unsigned char naml$b_esl;
    __VMS_ADDRESS(char) naml$l_esa;
    __VMS_ADDRESS(struct NAM) naml$l_rlf;
    char naml$t_dvi[16];
    unsigned short naml$w_fid[3], naml$w_did[3];
    unsigned int naml$l_wcc;
    __VMS_BITS(unsigned int, naml$l_fnb, naml$v_exp_ver : 1, naml$v_exp_type : 1,
               naml$v_exp_name : 1, naml$v_wild_ver : 1, naml$v_wild_type : 1, naml$v_wild_name : 1,
               naml$v_exp_dir : 1, naml$v_exp_dev : 1, naml$v_wildcard : 1, : 1, : 1,
               naml$v_search_list : 1, naml$v_cncl_dev : 1, naml$v_root_dir : 1, naml$v_lowver : 1,
               naml$v_highver : 1, naml$v_ppf : 1, naml$v_node : 1, naml$v_quoted : 1,
               naml$v_grp_mbr : 1, naml$v_wild_dir : 1);
    unsigned char naml$b_node;
    unsigned char naml$b_dev;
    unsigned char naml$b_dir;
    unsigned char naml$b_name;
    unsigned char naml$b_type;
    unsigned char naml$b_ver;
    unsigned char naml$b_nmc;
    unsigned char naml$b_reserved;
    __VMS_ADDRESS(char) naml$l_node;
    __VMS_ADDRESS(char) naml$l_dev;
    __VMS_ADDRESS(char) naml$l_dir;
    __VMS_ADDRESS(char) naml$l_name;
    __VMS_ADDRESS(char) naml$l_type;
    __VMS_ADDRESS(char) naml$l_ver;
    unsigned short naml$w_first_wild_dir;
    unsigned short naml$w_long_dir_levels;
    unsigned int naml$l_reserved;
    unsigned int naml$l_long_defname_size;
    __VMS_ADDRESS(char) naml$l_long_defname;
    unsigned int naml$l_long_filename_size;
    __VMS_ADDRESS(char) naml$l_long_filename;
    unsigned int naml$l_long_node_size;
    __VMS_ADDRESS(char) naml$l_long_node;
    unsigned int naml$l_long_dev_size;
    __VMS_ADDRESS(char) naml$l_long_dev;
    unsigned int naml$l_long_dir_size;
    __VMS_ADDRESS(char) naml$l_long_dir;
    unsigned int naml$l_long_name_size;
    __VMS_ADDRESS(char) naml$l_long_name;
    unsigned int naml$l_long_type_size;
    __VMS_ADDRESS(char) naml$l_long_type;
    unsigned int naml$l_long_ver_size;
    __VMS_ADDRESS(char) naml$l_long_ver;
    unsigned int naml$l_long_expand_size;
    __VMS_ADDRESS(char) naml$l_long_expand;
    unsigned int naml$l_long_expand_alloc;
    unsigned int naml$l_reserved_1;
    unsigned int naml$l_long_result_size;
    __VMS_ADDRESS(char) naml$l_long_result;
    unsigned int naml$l_long_result_alloc;
    unsigned int naml$l_reserved_2;
    unsigned int naml$l_filesys_name_size;
    __VMS_ADDRESS(char) naml$l_filesys_name;
    unsigned int naml$l_filesys_name_alloc;
    unsigned int naml$l_output_flags;
    __VMS_BITS(unsigned int, naml$l_input_flags, naml$v_no_short_output : 1);
    unsigned int naml$l_reserved_3;
    __vms_quadword naml$q_user_context;
    unsigned int naml$l_reserved_4[6];
};
__VMS_END_POINTERS

__VMS_PATTERN struct NAM cc$rms_nam = {.nam$b_bid = NAM$C_BID, .nam$b_bln = NAM$C_BLN};
__VMS_PATTERN struct NAML cc$rms_naml = {.naml$b_bid = NAML$C_BID, .naml$b_bln = NAML$C_BLN};

#endif
