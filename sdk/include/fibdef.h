/* The file information block, for $QIO. */
#ifndef __FIBDEF_LOADED
#define __FIBDEF_LOADED

#define FIB$C_LENGTH 96
#define FIB$K_LENGTH 96
#define FIB$M_NOWRITE 0x1
#define FIB$M_SEQONLY 0x40
#define FIB$M_WRITE 0x100
#define FIB$M_NOREAD 0x400
#define FIB$M_NOLOCK 0x100000
#define FIB$M_NORECORD 0x200000

typedef struct fibdef {
    unsigned int fib$l_acctl;
    unsigned short fib$w_fid[3], fib$w_did[3];
    unsigned int fib$l_wcc;
    unsigned short fib$w_nmctl, fib$w_exctl;
    unsigned int fib$l_exsz, fib$l_exvbn, fib$l_unused[16];
} FIBDEF;

#endif
