#include "emu/ia64/processor.h"

#include <inttypes.h>

#include "emu/ia64/disassemble.h"
#include "emu/ia64/engine.h"
#include "emu/linux/kernel.h"
#include "mmu/ia64/explain.h"
#include "mmu/protection.h"
#include "pal/ia64/access.h"
#include "vms_services/ia64/executive.h"

bool ia64_executive_root(const struct cpu *cpu, uint64_t *root_pa)
{
    const struct ia64_executive *executive = as_const_ia64(cpu)->platform.context;
    *root_pa = executive ? executive->root_pa : 0;
    return executive != NULL;
}

static bool locate(const struct cpu *processor, uint64_t va, uint64_t *pa)
{
    const struct ia64_cpu *cpu = as_const_ia64(processor);
    uint64_t root_pa;
    if (ia64_executive_root(processor, &root_pa)) {
        uint64_t entry = ia64_walk_table(cpu->mmu.memory, root_pa, va).page;
        *pa = (entry & ENTRY_PPN) | (va & PAGE_OFFSET_MASK);
        return entry & ENTRY_P;
    }
    /* Linux's tables have every page, even while translation is off. */
    if (cpu->linux_kernel.levels && (cpu->mmu.psr & PSR_IT || va >= cpu->mmu.memory->size)) {
        struct ia64_linux_walk table = ia64_linux_walk(cpu, cpu->ar[AR_LINUX_ROOT], va);
        *pa = table.pa;
        if (table.has_page)
            return true;
    }
    /* The side that is in use for that address, if only one is. */
    bool is_code = align_down(va ^ cpu->ip, PAGE_BYTES) == 0;
    struct ia64_walk walk;
    ia64_walk_now(cpu, va, is_code ? RIGHT_EXECUTE : RIGHT_READ, 0, &walk);
    if (!(walk.entry.word & ENTRY_P))
        ia64_walk_now(cpu, va, is_code ? RIGHT_READ : RIGHT_EXECUTE, 0, &walk);
    *pa = walk.pa;
    return walk.entry.word & ENTRY_P && !(walk.faults & FAULT(UNIMPLEMENTED_ADDRESS));
}

static bool print_instruction(struct machine *machine, FILE *out, uint64_t va)
{
    uint64_t bundle[2];
    if (!machine_peek(machine, align_down(va, BUNDLE_BYTES), bundle, sizeof bundle))
        return false;
    fputs(ia64_disassemble(bundle[0], bundle[1], va).text, out);
    return true;
}

static void print_table_walk(FILE *out, const struct ia64_table_walk *walk,
                             const struct mmu_fault *reference)
{
    if (walk->levels == 0)
        fputs("  the address is outside the process's and the system's space\n", out);
    for (unsigned i = 0; i < walk->levels; i++) {
        fprintf(out, "  level %u entry at %08" PRIX64 ": ", i + 1, walk->step[i].pa);
        ia64_print_entry(out, walk->step[i].entry);
        fprintf(out, ", %s\n", protection_name(ia64_entry_protection(walk->step[i].entry)));
    }
    fprintf(out, "  by the page table: %s\n",
            mmu_fault_name(ia64_table_verdict(walk, reference->access, reference->mode)));
}

static void print_linux_verdict(FILE *out, const struct ia64_linux_walk *walk,
                                const struct mmu_fault *reference)
{
    uint64_t entry = walk->step[walk->levels - 1].entry;
    unsigned right = 1U << reference->access;
    fputs("  by Linux's page table: ", out);
    if (!walk->has_page)
        fputs("there is no page\n", out);
    else if (!(entry & ENTRY_P))
        fputs("the page has PROT_NONE\n", out);
    else if (!(ia64_rights(entry, reference->mode) & right))
        fprintf(out, "AR and PL allow no %s\n", mmu_access_name(reference->access));
    else if (!(ia64_untrapped_rights(entry, reference->mode) & right))
        fprintf(out, "the handler has only to set %s\n", entry & ENTRY_A ? "D" : "A");
    else
        fprintf(out, "no fault, and physical address %" PRIX64 "\n", walk->pa);
}

static void print_linux_walk(FILE *out, const struct ia64_cpu *cpu,
                             const struct mmu_fault *reference)
{
    struct ia64_linux_walk walk = ia64_linux_walk(cpu, cpu->ar[AR_LINUX_ROOT], reference->va);
    for (unsigned i = 0; i < walk.levels; i++) {
        fprintf(out, "  level %u [%4u] at %08" PRIX64 ": ", i + 1, walk.step[i].index,
                walk.step[i].pa);
        if (i + 1 == cpu->linux_kernel.levels)
            ia64_print_entry(out, walk.step[i].entry);
        else
            fprintf(out, "%016" PRIX64, walk.step[i].entry);
        fputc('\n', out);
    }
    if (walk.is_direct)
        fprintf(out,
                "  Linux maps this with no table, for itself alone, to physical address %" PRIX64
                "\n",
                walk.pa);
    else if (walk.levels == 0)
        fputs("  Linux's page tables do not reach this address\n", out);
    else
        print_linux_verdict(out, &walk, reference);
}

static void print_walk(const struct cpu *processor, FILE *out, const struct mmu_fault *reference)
{
    const struct ia64_cpu *cpu = as_const_ia64(processor);
    struct ia64_walk walk;
    uint64_t root_pa;
    fprintf(out, "The walk for a %s of %016" PRIX64 " in %s mode:\n",
            mmu_access_name(reference->access), reference->va, mmu_mode_name(reference->mode));
    ia64_walk_now(cpu, reference->va, 1U << reference->access, reference->mode, &walk);
    ia64_print_walk(out, &cpu->mmu, &walk);
    if (ia64_executive_root(processor, &root_pa)) {
        struct ia64_table_walk table = ia64_walk_table(cpu->mmu.memory, root_pa, reference->va);
        print_table_walk(out, &table, reference);
    } else if (cpu->linux_kernel.levels) {
        print_linux_walk(out, cpu, reference);
    }
}

/* Only a kernel with four levels has a function that makes the tables of the second. */
static struct ia64_linux find_linux(const struct machine *machine)
{
    const struct image *image = &machine->image;
    const struct symbols *symbols = &machine->symbols;
    uint64_t root = linux_processor_of(machine) ? symbols_address_of(symbols, "swapper_pg_dir") : 0;
    if (root == 0)
        return (struct ia64_linux){0};
    const struct image_segment *text = image->segments; /* the lowest */
    return (struct ia64_linux){.levels = symbols_address_of(symbols, "__pud_alloc") ? 4 : 3,
                               .image_va = text->va,
                               .image_pa = text->pa,
                               .kernel_root_pa = root - text->va + text->pa};
}

static struct engine *create_engine(struct machine *machine, struct cpu *cpu,
                                    const struct settings *settings, struct error *error)
{
    as_ia64(cpu)->linux_kernel = find_linux(machine);
    return ia64_engine_create(machine, cpu, settings, error);
}

const struct processor_type ia64_processor = {
    .create_engine = create_engine,
    .locate = locate,
    .print_instruction = print_instruction,
    .print_walk = print_walk,
    .debug = &ia64_debug,
};
