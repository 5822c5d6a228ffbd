/* The same test, on the 64-bit heap. */
#define WIDE
#include "random.c" // NOLINT(bugprone-suspicious-include)
