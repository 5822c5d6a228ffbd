/* Seeded random allocations for every algorithm and every set of flags. Each block holds a
 * pattern of its own, so an overlap with another block or with the zone's links shows. */
#include "forms.h"

enum { SLOTS = 24, STEPS = 150, FIXED_BYTES = 72 };

static struct {
    unsigned char *address;
    cell size;
} slots[SLOTS];

static bool holds(const unsigned char *bytes, cell size, unsigned value)
{
    while (size > 0 && bytes[size - 1] == value)
        size--;
    return size == 0;
}

static void step(cell zone, int algorithm, int flags, uint64_t alignment)
{
    unsigned i = (unsigned)random_below(SLOTS);
    if (slots[i].address) {
        CHECK(holds(slots[i].address, slots[i].size, i + 1));
        OK(LIB(free_vm)(flags & LIB$M_VM_BOUNDARY_TAGS && i % 2 ? NULL : &slots[i].size,
                        &slots[i].address, &zone));
        slots[i].address = NULL;
        return;
    }
    slots[i].size = 1 + (cell)random_below(algorithm == LIB$K_VM_FIXED ? FIXED_BYTES
                                           : random_below(8)           ? 100
                                                                       : 3000);
    int status = LIB(get_vm)(&slots[i].size, &slots[i].address, &zone);
    if (status == LIB$_PAGLIMEXC && flags & LIB$M_VM_NO_EXTEND)
        return;
    OK(status);
    EXPECT((uint64_t)slots[i].address % alignment, 0);
    if (flags & (LIB$M_VM_GET_FILL0 | LIB$M_VM_GET_FILL1))
        CHECK(holds(slots[i].address, slots[i].size, flags & LIB$M_VM_GET_FILL0 ? 0 : 0xff));
    memset(slots[i].address, (int)i + 1, (size_t)slots[i].size);
}

/* After scribbling, any status may come back; but every call returns. */
static void scribble(cell zone)
{
    for (unsigned i = 0; i < SLOTS; i++) {
        unsigned char *block = slots[i].address;
        if (block && LIB(free_vm)(&slots[i].size, &block, &zone) & 1)
            *(cell *)block = random_below(2) ? (cell)(uint64_t)slots[random_below(SLOTS)].address
                                             : (cell)random_below(200);
    }
    for (unsigned i = 0; i < SLOTS; i++)
        LIB(get_vm)(&slots[i].size, &slots[i].address, &zone);
    LIB(verify_vm_zone)(&zone);
}

int main(void)
{
    for (int algorithm = LIB$K_VM_FIRST_FIT; algorithm <= LIB$K_VM_FIXED; algorithm++) {
        for (int flags = 0; flags < 256; flags += algorithm == LIB$K_VM_FIXED ? 2 : 1) {
            cell zone, alignment = (cell)sizeof(cell) << random_below(5),
                       block_size = (cell)sizeof(cell) << (1 + random_below(3));
            OK(LIB(create_vm_zone)(&zone, N(algorithm),
                                   N(algorithm == LIB$K_VM_FIXED ? FIXED_BYTES : 6), N(flags), N(2),
                                   N(4), &block_size, &alignment));
            memset(slots, 0, sizeof slots);
            for (int i = 0; i < STEPS; i++)
                step(zone, algorithm, flags, (uint64_t)alignment);
            OK(LIB(verify_vm_zone)(&zone));
            scribble(zone);
            OK(LIB(delete_vm_zone)(&zone));
        }
    }
    EXPECT(statistic(3), 0);
    EXPECT(statistic(7), 0);
    return finish();
}
