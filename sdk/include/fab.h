/* DEC C's name for the header of the file access block. */
#include <fabdef.h>
