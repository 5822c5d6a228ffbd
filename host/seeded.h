/* Numbers that look random, and are the same for the same seed on every host. */
#ifndef HOST_SEEDED_H
#define HOST_SEEDED_H

#include <stdint.h>

/* Any one of a seed's sequence, by the SplitMix64 function. */
static inline uint64_t seeded_number(uint64_t seed, uint64_t position)
{
    uint64_t bits = seed + position * UINT64_C(0x9e3779b97f4a7c15);
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

#endif
