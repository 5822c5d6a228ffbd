/* A list of a file's attributes, for $QIO. It ends with a zero longword. */
#ifndef __ATRDEF_LOADED
#define __ATRDEF_LOADED

#include <vms_blocks.h>

#define ATR$C_UCHAR 3
#define ATR$C_RECATTR 4
#define ATR$C_CREDATE 17
#define ATR$C_REVDATE 18
#define ATR$C_UIC 21
#define ATR$C_FPRO 22
#define ATR$S_UCHAR 4
#define ATR$S_RECATTR 32
#define ATR$S_CREDATE 8
#define ATR$S_REVDATE 8
#define ATR$S_UIC 4
#define ATR$S_FPRO 2

__VMS_SHORT_POINTERS
typedef struct atrdef {
    unsigned short atr$w_size;
    unsigned short atr$w_type;
    __VMS_ADDRESS(void) atr$l_addr;
} ATRDEF;
__VMS_END_POINTERS

#endif
