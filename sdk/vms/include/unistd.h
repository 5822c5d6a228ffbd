/* newlib's header, with what works on lists of short pointers. */
#include_next <unistd.h>

#pragma __required_pointer_size __save
#pragma __required_pointer_size __short
extern char **environ;
extern char *optarg;
int getopt(int, char *const[], const char *);
#pragma __required_pointer_size __restore
