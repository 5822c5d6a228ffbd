/* The item codes of $GETDVI. */
#ifndef __DVIDEF_LOADED
#define __DVIDEF_LOADED

#define DVI$_DEVCHAR 2
#define DVI$_DEVCLASS 4
#define DVI$_DEVTYPE 6
#define DVI$_DEVBUFSIZ 8
#define DVI$_DEVDEPEND 10
#define DVI$_UNIT 12
#define DVI$_PID 14
#define DVI$_ERRCNT 20
#define DVI$_MAXBLOCK 26
#define DVI$_DEVDEPEND2 28
#define DVI$_DEVNAM 32
#define DVI$_VOLNAM 34
#define DVI$_FREEBLOCKS 42
#define DVI$_ROOTDEVNAM 50
#define DVI$_CLUSTER 58
#define DVI$_ACPTYPE 66
#define DVI$_REC 70
#define DVI$_CCL 72
#define DVI$_TRM 74
#define DVI$_DIR 76
#define DVI$_SDI 78
#define DVI$_SQD 80
#define DVI$_SPL 82
#define DVI$_NET 88
#define DVI$_FOD 90
#define DVI$_DUA 92
#define DVI$_SHR 94
#define DVI$_GEN 96
#define DVI$_AVL 98
#define DVI$_MNT 100
#define DVI$_MBX 102
#define DVI$_DMT 104
#define DVI$_ELG 106
#define DVI$_ALL 108
#define DVI$_FOR 110
#define DVI$_SWL 112
#define DVI$_IDV 114
#define DVI$_ODV 116
#define DVI$_RND 118
#define DVI$_TT_PAGE 170
#define DVI$_DEVCHAR2 230
#define DVI$_FULLDEVNAM 232
#define DVI$_ALLDEVNAM 236
#define DVI$C_ACP_F11V2 2
#define DVI$C_ACP_F11V5 11

#endif
