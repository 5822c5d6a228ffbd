/* The same test, on the 64-bit heap. */
#define WIDE
#include "show.c" // NOLINT(bugprone-suspicious-include)
