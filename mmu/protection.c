#include "mmu/protection.h"

/* How many modes, counted outward from kernel, may read and may write. */
static const struct {
    const char *name;
    unsigned readers, writers;
} codes[PROTECTION_CODES] = {
    {"NA", 0, 0},   {"RESERVED", 0, 0}, {"KW", 1, 1},   {"KR", 1, 0},
    {"UW", 4, 4},   {"EW", 2, 2},       {"ERKW", 2, 1}, {"ER", 2, 0},
    {"SW", 3, 3},   {"SREW", 3, 2},     {"SRKW", 3, 1}, {"SR", 3, 0},
    {"URSW", 4, 3}, {"UREW", 4, 2},     {"URKW", 4, 1}, {"UR", 4, 0},
};

static unsigned enables_for(unsigned readers, unsigned writers)
{
    return ((1U << readers) - 1) | ((1U << writers) - 1) << MODE_COUNT;
}

unsigned protection_enables(unsigned code)
{
    return enables_for(codes[code].readers, codes[code].writers);
}

bool protection_allows(unsigned code, enum mmu_access access, enum mmu_mode mode)
{
    return mode < (access == MMU_WRITE ? codes[code].writers : codes[code].readers);
}

unsigned protection_from_enables(unsigned enables)
{
    for (unsigned code = 0; code < PROTECTION_CODES; code++)
        if (protection_enables(code) == enables)
            return code;
    return PROTECTION_RESERVED;
}

unsigned protection_for_owner(enum mmu_mode mode)
{
    return protection_from_enables(enables_for(mode + 1, mode + 1));
}

const char *protection_name(unsigned code)
{
    return codes[code].name;
}
