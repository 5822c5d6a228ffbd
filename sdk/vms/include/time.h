/* newlib's header, with the second clock that the executive has. */
#define _POSIX_MONOTONIC_CLOCK 200112L
#include_next <time.h>
