/* DEC C's name for the header of the name block. */
#include <namdef.h>
