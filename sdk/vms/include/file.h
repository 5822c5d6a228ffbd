/* DEC C's older name for this header. */
#include <fcntl.h>
