/* DEC C's older name for this header. */
#include <sys/types.h>
