/* newlib's header, with the forms that store a short pointer. */
#include_next <inttypes.h>

#if __INITIAL_POINTER_SIZE == 64
#define strtoimax _strtoimax64
#define strtoumax _strtoumax64
#else
intmax_t strtoimax(__const_char_ptr64, __char_ptr32 *, int);
uintmax_t strtoumax(__const_char_ptr64, __char_ptr32 *, int);
#endif
