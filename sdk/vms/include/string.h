/* newlib's header, with what DEC C's adds. Its functions take and give pointers of either size. */
#include_next <string.h>

#ifndef __STRING_LOADED
#define __STRING_LOADED
#pragma __required_pointer_size __save
#pragma __required_pointer_size __long

#if __INITIAL_POINTER_SIZE == 64
#define strtok_r _strtok_r64
#define strsep _strsep64
#elif !defined __STRICT_ANSI__
char *strtok_r(char *, const char *, __char_ptr32 *);
char *strsep(__char_ptr32 *, const char *);
#endif

char *_strdup64(const char *); /* in P2 */
#define _strdup32 strdup
#define _memchr32 memchr
#define _memchr64 memchr
#define _memcpy32 memcpy
#define _memcpy64 memcpy
#define _memmove32 memmove
#define _memmove64 memmove
#define _memset32 memset
#define _memset64 memset
#define _strcat32 strcat
#define _strcat64 strcat
#define _strchr32 strchr
#define _strchr64 strchr
#define _strcpy32 strcpy
#define _strcpy64 strcpy
#define _strncat32 strncat
#define _strncat64 strncat
#define _strncpy32 strncpy
#define _strncpy64 strncpy
#define _strpbrk32 strpbrk
#define _strpbrk64 strpbrk
#define _strrchr32 strrchr
#define _strrchr64 strrchr
#define _strstr32 strstr
#define _strstr64 strstr
#define _strtok32 strtok
#define _strtok64 strtok

#pragma __required_pointer_size __restore
#endif
