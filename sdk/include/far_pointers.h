/* 64-bit pointer types. */
#ifndef __FAR_POINTERS_LOADED
#define __FAR_POINTERS_LOADED

#include "vms_pointers.h"

__VMS_LONG_POINTERS
typedef void *VOID_PQ;
typedef void **VOID_PPQ;
typedef char *CHAR_PQ;
typedef char **CHAR_PPQ;
typedef short *SHORT_PQ;
typedef short **SHORT_PPQ;
typedef int *INT_PQ;
typedef int **INT_PPQ;
typedef unsigned int *UINT_PQ;
typedef unsigned int **UINT_PPQ;
typedef long long *INT64_PQ;
typedef long long **INT64_PPQ;
typedef unsigned long long *UINT64_PQ;
typedef unsigned long long **UINT64_PPQ;
__VMS_END_POINTERS

#endif
