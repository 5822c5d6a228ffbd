/* newlib's header, with what works on lists of short pointers. */
#include_next <unistd.h>

#pragma __required_pointer_size __save
#pragma __required_pointer_size __short
extern char **environ;
extern char *optarg;
int getopt(int, char *const[], const char *);
long long lseek64(int, long long, int); /* an off_t has 32 bits */
#pragma __required_pointer_size __restore
