/* newlib's header, which lacks this function. */
#include_next <sys/stat.h>

#pragma __required_pointer_size __save
#pragma __required_pointer_size __long
int lstat(const char *, struct stat *);
#pragma __required_pointer_size __restore
