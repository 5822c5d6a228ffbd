/* The characteristics of a device. */
#ifndef __DEVDEF_LOADED
#define __DEVDEF_LOADED

#define DEV$M_REC 0x1
#define DEV$M_CCL 0x2
#define DEV$M_TRM 0x4
#define DEV$M_DIR 0x8
#define DEV$M_SDI 0x10
#define DEV$M_SQD 0x20
#define DEV$M_SPL 0x40
#define DEV$M_NET 0x2000
#define DEV$M_FOD 0x4000
#define DEV$M_DUA 0x8000
#define DEV$M_SHR 0x10000
#define DEV$M_GEN 0x20000
#define DEV$M_AVL 0x40000
#define DEV$M_MNT 0x80000
#define DEV$M_MBX 0x100000
#define DEV$M_DMT 0x200000
#define DEV$M_ELG 0x400000
#define DEV$M_ALL 0x800000
#define DEV$M_FOR 0x1000000
#define DEV$M_SWL 0x2000000
#define DEV$M_IDV 0x4000000
#define DEV$M_ODV 0x8000000
#define DEV$M_RND 0x10000000

#endif
