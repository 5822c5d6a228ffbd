/* The function codes and modifiers of $QIO. */
#ifndef __IODEF_LOADED
#define __IODEF_LOADED

#define IO$_WRITELBLK 32
#define IO$_READLBLK 33
#define IO$_SETMODE 35
#define IO$_SENSEMODE 39
#define IO$_WRITEOF 40
#define IO$_WRITEVBLK 48
#define IO$_READVBLK 49
#define IO$_ACCESS 50
#define IO$_CREATE 51
#define IO$_DEACCESS 52
#define IO$_DELETE 53
#define IO$_MODIFY 54
#define IO$_READPROMPT 55
#define IO$M_FCODE 0x3f
#define IO$M_ACCESS 0x40
#define IO$M_CREATE 0x80
#define IO$M_DELETE 0x100
#define IO$M_NOW 0x40
#define IO$M_NOECHO 0x40
#define IO$M_TIMED 0x80
#define IO$M_CVTLOW 0x100
#define IO$M_NOFORMAT 0x100
#define IO$M_PURGE 0x800

#endif
