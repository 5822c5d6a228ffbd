/* DEC C's name for the header of the extended attribute block. */
#include <xabdef.h>
