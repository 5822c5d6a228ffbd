/* DEC C's name for the header of the record access block. */
#include <rabdef.h>
