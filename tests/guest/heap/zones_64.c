/* The same test, on the 64-bit heap. */
#define WIDE
#include "zones.c" // NOLINT(bugprone-suspicious-include)
