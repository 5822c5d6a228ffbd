/* Condition values of the OTS$ routines. */
#ifndef __OTSDEF_LOADED
#define __OTSDEF_LOADED

#define OTS$_INPCONERR 1540140
#define OTS$_OUTCONERR 1540148

#endif
