/* The classes of devices. */
#ifndef __DCDEF_LOADED
#define __DCDEF_LOADED

#define DC$_DISK 1
#define DC$_TAPE 2
#define DC$_TERM 66
#define DC$_LP 67
#define DC$_MAILBOX 160

#endif
