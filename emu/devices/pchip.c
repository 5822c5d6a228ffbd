#include "emu/devices/pchip.h"

enum { BASE = 0, MASK = 4, TRANSLATED = 8, CONTROL = 12, ERROR = 15 };
enum {
    ENABLED = 1,
    SCATTER_GATHER = 2,
    MONSTER_WINDOW = 0x40,
    ENTRY_VALID = 1,
    SCATTER_ERROR = 0x10
};
enum { PA_BITS = 35, MONSTER_BIT = 40 };
#define WINDOW_BITS UINT64_C(0xfff00000)

void pchip_reset(struct pchip *pchip, struct physical_memory *memory)
{
    *pchip = (struct pchip){
        memory, {[BASE + 1] = BIT(31) | ENABLED, [MASK + 1] = WINDOW_BITS >> 1 & WINDOW_BITS}};
}

uint64_t pchip_read(const struct pchip *pchip, uint64_t index)
{
    return index < PCHIP_REGISTERS ? pchip->registers[index] : 0;
}

/* No scatter-gather entry is cached, so the invalidate registers have nothing to do. */
void pchip_write(struct pchip *pchip, uint64_t index, uint64_t value)
{
    if (index < PCHIP_REGISTERS)
        pchip->registers[index] = index == ERROR ? pchip->registers[ERROR] & ~value : value;
}

static bool through_table(struct pchip *pchip, uint64_t table, uint64_t offset, uint64_t *pa)
{
    const uint8_t *host = physical_for_read(pchip->memory, table + offset / PAGE_BYTES * 8, 8);
    uint64_t entry = host ? load_le(host, 8) : 0;
    *pa = bit_field(entry, 1, PA_BITS - PAGE_SHIFT) << PAGE_SHIFT | (offset & PAGE_OFFSET_MASK);
    pchip->registers[ERROR] |= entry & ENTRY_VALID ? 0 : SCATTER_ERROR;
    return entry & ENTRY_VALID;
}

static bool translate(struct pchip *pchip, uint64_t address, uint64_t *pa)
{
    if (address >> 32) {
        *pa = address & low_mask(PA_BITS);
        return address >> PA_BITS == BIT(MONSTER_BIT - PA_BITS) &&
               pchip->registers[CONTROL] & MONSTER_WINDOW;
    }
    for (unsigned window = 0; window < PCHIP_WINDOWS; window++) {
        uint64_t base = pchip->registers[BASE + window],
                 mask = (pchip->registers[MASK + window] & WINDOW_BITS) | 0xfffff;
        uint64_t target = pchip->registers[TRANSLATED + window] & low_mask(PA_BITS);
        if (!(base & ENABLED) || (address ^ base) & WINDOW_BITS & ~mask)
            continue;
        if (base & SCATTER_GATHER)
            return through_table(pchip, target & ~(mask >> 10), address & mask, pa);
        *pa = (target & ~mask) | (address & mask);
        return true;
    }
    return false;
}

bool pchip_dma(struct pchip *pchip, bool to_memory, uint64_t bus_address, void *data, size_t length)
{
    for (size_t done = 0, part; done < length; done += part) {
        uint64_t pa;
        part = min_u64(length - done, PAGE_BYTES - ((bus_address + done) & PAGE_OFFSET_MASK));
        if (!translate(pchip, bus_address + done, &pa) ||
            !physical_copy(pchip->memory, to_memory, pa, (uint8_t *)data + done, part))
            return false;
    }
    return true;
}
