#include "emu/alpha/debug.h"

#include <inttypes.h>

#include "emu/alpha/execute.h"
#include "mmu/alpha/rules.h"
#include "mmu/protection.h"

/* gdb's numbering: the FPCR stands in F31's place, and 65 is unused. */
enum { GDB_F0 = 32, GDB_FPCR = 63, GDB_PC, GDB_UNIQUE = 66, GDB_REGISTERS };
/* A table that maps itself, or nonsense, can have a billion entries. */
enum { MAX_LISTED_TABLES = 1 << 13, MAX_LISTED_TLB_ENTRIES = 200 };

static uint64_t register_value(const struct alpha_cpu *cpu, unsigned number)
{
    switch (number) {
    case 0 ... GDB_F0 - 1: return cpu->r[number];
    case GDB_F0 ... GDB_FPCR - 1: return cpu->f[number - GDB_F0];
    case GDB_FPCR: return alpha_read_fpcr(cpu);
    case GDB_PC: return cpu->pc;
    case GDB_UNIQUE: return cpu->unique;
    default: return 0;
    }
}

static size_t read_register(const struct cpu *cpu, unsigned number, uint8_t *bytes)
{
    store_le(bytes, 8, register_value(as_const_alpha(cpu), number));
    return 8;
}

static void write_register(struct cpu *processor, unsigned number, const uint8_t *bytes)
{
    struct alpha_cpu *cpu = as_alpha(processor);
    uint64_t value = load_le(bytes, 8);
    if (number < REG_ZERO)
        cpu->r[number] = value;
    else if (number >= GDB_F0 && number < GDB_FPCR)
        cpu->f[number - GDB_F0] = value;
    else if (number == GDB_FPCR)
        cpu->fpcr = value & FPCR_WRITABLE;
    else if (number == GDB_PC)
        cpu->pc = align_down(value, ALPHA_INSTRUCTION_BYTES);
    else if (number == GDB_UNIQUE)
        cpu->unique = value;
}

static void step(struct machine *machine)
{
    cpu_set_budget(machine->cpu, 1);
    alpha_step(as_alpha(machine->cpu));
    machine->type->run(machine, 0); /* for what happens between instructions */
}

static const struct alpha_mmu *mmu_of(const struct cpu *cpu)
{
    return &as_const_alpha(cpu)->mmu;
}

static enum alpha_pte_flavour flavour_of(const struct cpu *cpu)
{
    return as_const_alpha(cpu)->palcode->flavour;
}

static void observe(struct cpu *cpu, const struct mmu_observer *observer, bool has_watches)
{
    alpha_mmu_observe(&as_alpha(cpu)->mmu, observer, has_watches);
}

/* A kernel may turn KSEG on later, so it counts even while it is off. */
static bool is_direct(const struct cpu *cpu, uint64_t va, uint64_t *pa)
{
    *pa = va - ALPHA_KSEG_BASE;
    return *pa < mmu_of(cpu)->memory->size;
}

static uint64_t root(const struct cpu *cpu)
{
    return mmu_of(cpu)->table_pa;
}

static struct table_path path(const struct cpu *cpu, uint64_t table_pa, uint64_t va)
{
    struct alpha_walk walk = {0};
    uint64_t pte;
    bool is_cut = alpha_find_pte_from(mmu_of(cpu), table_pa, va, &pte, &walk) == ALPHA_TABLE_ABSENT;
    struct table_path found = {walk.levels - is_cut};
    for (unsigned i = 0; i < found.levels; i++) {
        found.step[i].pa = walk.step[i].pte_pa;
        found.step[i].entry = walk.step[i].pte;
    }
    return found;
}

static void print_entry(const struct cpu *cpu, FILE *out, uint64_t entry)
{
    alpha_print_pte(out, entry, flavour_of(cpu));
}

static void print_tlb(const struct cpu *cpu, FILE *out)
{
    const struct alpha_mmu *mmu = mmu_of(cpu);
    struct tlb view = mmu->tlb;
    unsigned count = 0;
    fprintf(out, "Cached translations for ASN %u:\n", view.space);
    for (enum mmu_mode each = MODE_KERNEL; each < MODE_COUNT; each++) {
        tlb_select_mode(&view, each);
        for (uint64_t index = 0; index < TLB_ENTRIES; index++) {
            const struct tlb_entry *entry = &view.window[index];
            uint64_t tag = entry->tag[MMU_READ] | entry->tag[MMU_WRITE] | entry->tag[MMU_FETCH];
            uint64_t va = align_down(tag, BIT(TLB_TAG_SHIFT)) | index << PAGE_SHIFT;
            if (tag != tlb_tag(&view, va, 1) || count++ >= MAX_LISTED_TLB_ENTRIES)
                continue;
            fprintf(out, "  %016" PRIX64 " -> %08" PRIX64 " %c%c%c %s\n", va,
                    entry->host_offset + va - (uintptr_t)mmu->memory->ram,
                    entry->tag[MMU_READ] ? 'r' : '-', entry->tag[MMU_WRITE] ? 'w' : '-',
                    entry->tag[MMU_FETCH] ? 'x' : '-', alpha_mode_name(each, flavour_of(cpu)));
        }
    }
    for (unsigned slot = 0; slot < ALPHA_SHARED_ENTRIES; slot++) {
        if (!(mmu->shared_slots[slot / 64] & BIT(slot % 64)) || !mmu->shared[slot].pte)
            continue;
        fprintf(out, "  %016" PRIX64 " in every ASN: ", mmu->shared[slot].page_va);
        print_entry(cpu, out, mmu->shared[slot].pte);
        fputc('\n', out);
    }
    if (count > MAX_LISTED_TLB_ENTRIES)
        fprintf(out, "  and %u more\n", count - MAX_LISTED_TLB_ENTRIES);
}

struct listing {
    const struct cpu *cpu;
    page_visitor *visit;
    void *context;
    uint64_t root;
    unsigned tables;
};

static void visit_page(const struct listing *listing, uint64_t va, uint64_t pte)
{
    char text[16];
    bool is_vms = flavour_of(listing->cpu) == ALPHA_PTE_OPENVMS;
    bool is_user = alpha_enabled_accesses(pte, is_vms ? MODE_USER : MODE_EXECUTIVE) != 0;
    if (is_vms) {
        snprintf(
            text, sizeof text, "%s",
            protection_name(protection_from_enables((unsigned)bit_field(pte, PTE_READ_SHIFT, 8))));
    } else {
        unsigned allowed = alpha_allowed_accesses(pte, is_user ? MODE_EXECUTIVE : MODE_KERNEL);
        snprintf(text, sizeof text, "%c%c%c %s", allowed & BIT(MMU_READ) ? 'r' : '-',
                 allowed & BIT(MMU_WRITE) ? 'w' : '-', allowed & BIT(MMU_FETCH) ? 'x' : '-',
                 is_user ? "user" : "kernel");
    }
    listing->visit(listing->context, sign_extend(va, ALPHA_VA_BITS), text, is_user);
}

static void list_table(struct listing *listing, uint64_t table_pa, unsigned level, uint64_t base)
{
    const struct alpha_mmu *mmu = mmu_of(listing->cpu);
    const uint8_t *table = physical_for_read(mmu->memory, table_pa, PAGE_BYTES);
    if (!table || ++listing->tables > MAX_LISTED_TABLES)
        return;
    for (uint64_t index = 0; index < PAGE_BYTES / PTE_BYTES; index++) {
        uint64_t pte = load_le(table + index * PTE_BYTES, PTE_BYTES);
        uint64_t va = base | index << (PAGE_SHIFT + (ALPHA_LEVELS - level) * ALPHA_INDEX_BITS);
        if (pte & PTE_V && level == ALPHA_LEVELS)
            visit_page(listing, va, pte);
        else if (pte & PTE_V &&
                 pte_address(pte) != listing->root) /* not the table's map of itself */
            list_table(listing, pte_address(pte), level + 1, va);
    }
}

static bool each_page(const struct cpu *cpu, uint64_t table_pa, page_visitor *visit, void *context)
{
    struct listing listing = {cpu, visit, context, table_pa, 0};
    list_table(&listing, table_pa, 1, 0);
    return listing.tables <= MAX_LISTED_TABLES;
}

const struct processor_debug alpha_debug = {
    .register_count = GDB_REGISTERS,
    .read_register = read_register,
    .write_register = write_register,
    .thread_pointer = GDB_UNIQUE,
    .core_general.runs = {{.first = 0, .count = REG_ZERO}, {.first = GDB_PC, .count = 1}},
    .core_floating.runs = {{.first = GDB_F0, .count = ALPHA_REGISTERS}},
    .step = step,
    .observe = observe,
    .is_direct = is_direct,
    .root = root,
    .path = path,
    .print_entry = print_entry,
    .print_tlb = print_tlb,
    .each_page = each_page,
    .check_tlb = alpha_check_tlb,
};
