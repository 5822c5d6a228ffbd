#include "pal/ia64/linux_tables.h"

#include "pal/ia64/cpu.h"

enum { ENTRY_BYTES = 8, ENTRY_SHIFT = 3, REGION_BITS = 3, HUGE_PAGE_REGION = 4 };
enum { LARGEST_PAGE_SHIFT = 16, MAX_LISTED_TABLES = 1 << 12, MAX_LISTED_GIGABYTES = 64 };
#define IMAGE_BYTES BIT(26)   /* one TR maps them */
#define PER_CPU_BYTES BIT(18) /* at the very top of region 7 */
#define ENTRY_PROT_NONE BIT(63)

static unsigned region_of(uint64_t va)
{
    return (unsigned)(va >> IA64_REGION_SHIFT);
}

unsigned ia64_linux_page_shift(const struct ia64_cpu *cpu)
{
    return (unsigned)min_u64(size_field(cpu->mmu.rr[LINUX_KERNEL_REGION]), LARGEST_PAGE_SHIFT);
}

/* Huge pages have tables of the usual shape, in which each entry stands for more. */
static unsigned page_shift_in(const struct ia64_cpu *cpu, unsigned region)
{
    unsigned shift = ia64_linux_page_shift(cpu);
    return region == HUGE_PAGE_REGION ? (unsigned)max_u64(size_field(cpu->mmu.rr[region]), shift)
                                      : shift;
}

/* The part of a top table that serves one region. A process's is cut into eight. */
struct top {
    uint64_t pa;
    unsigned index_bits;
};

static struct top top_of(const struct ia64_cpu *cpu, uint64_t root_pa, unsigned region)
{
    unsigned bits = ia64_linux_page_shift(cpu) - ENTRY_SHIFT;
    if (region == LINUX_KERNEL_REGION)
        return (struct top){.pa = cpu->linux_kernel.kernel_root_pa, .index_bits = bits};
    bits -= REGION_BITS;
    return (struct top){.pa = root_pa + ((uint64_t)region << bits) * ENTRY_BYTES,
                        .index_bits = bits};
}

static bool find_direct(const struct ia64_cpu *cpu, uint64_t va, uint64_t *pa)
{
    const struct ia64_linux *kernel = &cpu->linux_kernel;
    if (va - kernel->image_va < IMAGE_BYTES)
        *pa = va - kernel->image_va + kernel->image_pa;
    else if (va >= -PER_CPU_BYTES)
        *pa = va + cpu->ar[AR_LINUX_PER_CPU];
    else if (region_of(va) > LINUX_KERNEL_REGION && ia64_is_implemented(va))
        *pa = va & low_mask(IA64_PA_BITS);
    else
        return false;
    return true;
}

struct ia64_linux_walk ia64_linux_walk(const struct ia64_cpu *cpu, uint64_t root_pa, uint64_t va)
{
    struct ia64_linux_walk walk = {0};
    unsigned region = region_of(va), levels = cpu->linux_kernel.levels;
    unsigned bits = ia64_linux_page_shift(cpu) - ENTRY_SHIFT, shift = page_shift_in(cpu, region);
    uint64_t page = (va & low_mask(IA64_REGION_SHIFT)) >> shift;
    walk.has_page = walk.is_direct = find_direct(cpu, va, &walk.pa);
    if (walk.is_direct || region > LINUX_KERNEL_REGION)
        return walk;
    const struct top top = top_of(cpu, root_pa, region);
    if (page >> (bits * (levels - 1) + top.index_bits))
        return walk;
    uint64_t entry = top.pa;
    do {
        unsigned index = (unsigned)bit_field(page, bits * (levels - 1 - walk.levels), bits);
        uint64_t pa = align_down(entry, ENTRY_BYTES) + (uint64_t)index * ENTRY_BYTES;
        const uint8_t *host = physical_for_read(cpu->mmu.memory, pa, ENTRY_BYTES);
        if (!host)
            return walk;
        entry = load_le(host, ENTRY_BYTES);
        walk.step[walk.levels].index = index;
        walk.step[walk.levels].pa = pa;
        walk.step[walk.levels++].entry = entry;
    } while (entry != 0 && walk.levels < levels);
    walk.has_page = entry & (ENTRY_P | ENTRY_PROT_NONE);
    walk.pa = (entry & ENTRY_PPN & -BIT(shift)) | (va & low_mask(shift));
    return walk;
}

bool ia64_linux_will_fill(const struct ia64_cpu *cpu, const struct ia64_reference *reference)
{
    if (!(cpu->mmu.psr & PSR_IC)) /* a handler's own miss, on the VHPT */
        return true;
    struct ia64_linux_walk walk = ia64_linux_walk(cpu, cpu->ar[AR_LINUX_ROOT], reference->va);
    if (walk.is_direct)
        return reference->level == 0;
    return walk.has_page && walk.step[walk.levels - 1].entry & ENTRY_P;
}

struct listing {
    const struct ia64_cpu *cpu;
    ia64_linux_visitor *visit;
    void *context;
    unsigned region, tables;
    uint64_t bytes;
};

static bool has_room(const struct listing *listing)
{
    return listing->tables <= MAX_LISTED_TABLES && listing->bytes >> 30 < MAX_LISTED_GIGABYTES;
}

/* `prefix` is the leading part of the page numbers that this table serves. */
static void list_table(struct listing *listing, struct top table, unsigned level, uint64_t prefix)
{
    const struct ia64_cpu *cpu = listing->cpu;
    uint64_t count = BIT(table.index_bits);
    const uint8_t *entries = physical_for_read(cpu->mmu.memory, table.pa, count * ENTRY_BYTES);
    unsigned shift = page_shift_in(cpu, listing->region);
    listing->tables++;
    for (uint64_t index = 0; entries && index < count && has_room(listing); index++) {
        uint64_t entry = load_le(entries + index * ENTRY_BYTES, ENTRY_BYTES);
        uint64_t page = prefix << table.index_bits | index;
        if (level < cpu->linux_kernel.levels && entry != 0) {
            const struct top next = {.pa = entry,
                                     .index_bits = ia64_linux_page_shift(cpu) - ENTRY_SHIFT};
            list_table(listing, next, level + 1, page);
        } else if (entry & ENTRY_P && page >> (IA64_VA_BITS - 1 - shift) == 0) {
            listing->bytes += BIT(shift);
            listing->visit(listing->context,
                           (uint64_t)listing->region << IA64_REGION_SHIFT | page << shift, shift,
                           entry);
        }
    }
}

bool ia64_linux_each_page(const struct ia64_cpu *cpu, uint64_t root_pa, ia64_linux_visitor *visit,
                          void *context)
{
    struct listing listing = {.cpu = cpu, .visit = visit, .context = context};
    for (; listing.region <= LINUX_KERNEL_REGION; listing.region++)
        list_table(&listing, top_of(cpu, root_pa, listing.region), 1, 0);
    return has_room(&listing);
}
