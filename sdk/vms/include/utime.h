/* newlib's header, which lacks the function. */
#include <sys/types.h>
#include_next <utime.h>

#pragma __required_pointer_size __save
#pragma __required_pointer_size __long
int utime(const char *, const struct utimbuf *);
#pragma __required_pointer_size __restore
