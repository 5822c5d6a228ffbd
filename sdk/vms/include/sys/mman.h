/* Mapping memory as on Unix. The values are the executive's. */
#ifndef __MMAN_LOADED
#define __MMAN_LOADED

#include <sys/types.h>

#pragma __required_pointer_size __save
#pragma __required_pointer_size __long

#define PROT_NONE 0
#define PROT_READ 1
#define PROT_WRITE 2
#define PROT_EXEC 4
#define MAP_FILE 0
#define MAP_VARIABLE 0
#define MAP_SHARED 1
#define MAP_PRIVATE 2
#define MAP_ANONYMOUS 0x10
#define MAP_ANON MAP_ANONYMOUS
#define MAP_FIXED 0x100
#define MAP_FAILED ((void *)-1)
#define MS_ASYNC 1
#define MS_SYNC 2
#define MS_INVALIDATE 4

/* mmap chooses an address that a short pointer can hold, and _mmap64 any. */
void *mmap(void *, size_t, int, int, int, off_t);
void *_mmap64(void *, unsigned long long, int, int, int, long long);
#define _mmap32 mmap
int munmap(void *, unsigned long long);
int mprotect(void *, unsigned long long, int);
int msync(void *, unsigned long long, int);

#pragma __required_pointer_size __restore
#endif
