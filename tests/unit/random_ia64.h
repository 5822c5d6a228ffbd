/* Seeded random Itanium code, made from the decoder's own table of encodings. It is a row of
 * routines that keep to the calling standard just well enough to call and return. */
#ifndef TESTS_UNIT_RANDOM_IA64_H
#define TESTS_UNIT_RANDOM_IA64_H

#include "pal/ia64/cpu.h"

enum { ROUTINES = 32, ROUTINE_BUNDLES = 24, ROUTINE_BYTES = ROUTINE_BUNDLES * BUNDLE_BYTES };

/* The code's references go through these, and it seldom sets them. It calls through b6. */
enum { IA64_POINTERS = 3 };
extern const unsigned ia64_pointers[IA64_POINTERS];

void write_random_routines(uint8_t *code, uint64_t *seed);

#endif
