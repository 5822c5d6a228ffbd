/* DEC C's header for open, read and the other calls on descriptors. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>
