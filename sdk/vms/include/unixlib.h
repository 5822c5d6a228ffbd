/* DEC C's header for getpid, sbrk, getenv and the like. */
#include <stdlib.h>
#include <unistd.h>
