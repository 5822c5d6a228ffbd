#include "mmu/alpha/explain.h"

#include <inttypes.h>

#include "mmu/alpha/rules.h"
#include "mmu/protection.h"

enum { NAMED_BITS = 16 };

static int deciding_bit(const struct alpha_walk *walk)
{
    if (walk->levels == 0)
        return ALPHA_NO_BIT;
    switch (walk->rule) {
    case ALPHA_TABLE_REFUSED: return PTE_READ_SHIFT;
    case ALPHA_TABLE_INVALID:
    case ALPHA_PAGE_INVALID: return 0;
    case ALPHA_NOT_ENABLED: return (int)pte_enable_bit(walk->fault.access, walk->fault.mode);
    case ALPHA_FAULT_ON: return PTE_FAULT_ON_SHIFT + (int)walk->fault.access;
    default: return ALPHA_NO_BIT;
    }
}

struct alpha_walk alpha_explain(const struct alpha_mmu *mmu, uint64_t va, enum mmu_access access,
                                enum mmu_mode mode)
{
    struct alpha_walk walk = {0};
    uint64_t pte;
    walk.rule = alpha_find_pte(mmu, va, &pte, &walk);
    if (walk.rule == ALPHA_ALLOWED) {
        walk.rule = alpha_judge_pte(pte, access, mode);
        walk.is_mapped = pte & PTE_V;
        walk.pa = pte_address(pte) | (va & PAGE_OFFSET_MASK);
    }
    walk.fault = (struct mmu_fault){alpha_fault_for(walk.rule, access), access, mode, va};
    walk.deciding_bit = deciding_bit(&walk);
    return walk;
}

const char *alpha_mode_name(enum mmu_mode mode, enum alpha_pte_flavour flavour)
{
    return mmu_mode_name(flavour == ALPHA_PTE_OSF && mode != MODE_KERNEL ? MODE_USER : mode);
}

const char *alpha_pte_bit_name(unsigned bit, enum alpha_pte_flavour flavour)
{
    static const char *const names[][NAMED_BITS] = {
        [ALPHA_PTE_OPENVMS] = {"V", "FOR", "FOW", "FOE", "ASM", [8] = "KRE", "ERE", "SRE", "URE",
                               "KWE", "EWE", "SWE", "UWE"},
        [ALPHA_PTE_OSF] = {"V", "FOR", "FOW", "FOE", "ASM", [8] = "KRE", "URE", [12] = "KWE",
                           "UWE"},
    };
    return bit < NAMED_BITS ? names[flavour][bit] : NULL;
}

void alpha_print_pte(FILE *out, uint64_t pte, enum alpha_pte_flavour flavour)
{
    fprintf(out, "%016" PRIX64, pte);
    if (pte & PTE_V)
        fprintf(out, " PFN=%" PRIX64, pte >> PTE_PFN_SHIFT);
    for (unsigned bit = 0; bit < NAMED_BITS; bit++)
        if (pte & BIT(bit) && alpha_pte_bit_name(bit, flavour))
            fprintf(out, " %s", alpha_pte_bit_name(bit, flavour));
    if (pte & PTE_GH)
        fprintf(out, " GH=%" PRIu64, bit_field(pte, PTE_GH_SHIFT, 2));
}

static void print_missing_enable(FILE *out, const struct alpha_walk *walk,
                                 enum alpha_pte_flavour flavour)
{
    if (walk->levels == 0) {
        fputs("only kernel mode may use the KSEG superpage", out);
        return;
    }
    fprintf(out, "%s (bit %d) is clear in the level 3 PTE",
            alpha_pte_bit_name((unsigned)walk->deciding_bit, flavour), walk->deciding_bit);
    uint64_t enables = (walk->step[ALPHA_LEVELS - 1].pte & PTE_ENABLES) >> PTE_READ_SHIFT;
    unsigned code = protection_from_enables((unsigned)enables);
    if (flavour == ALPHA_PTE_OPENVMS && code != PROTECTION_RESERVED)
        fprintf(out, ", whose protection is PRT$C_%s", protection_name(code));
}

void alpha_print_cause(FILE *out, const struct alpha_walk *walk, enum alpha_pte_flavour flavour)
{
    switch (walk->rule) {
    case ALPHA_ALLOWED:
        fprintf(out, "%s to physical address %" PRIX64,
                walk->levels ? "the page table leads" : "the KSEG superpage leads", walk->pa);
        break;
    case ALPHA_NOT_SIGN_EXTENDED:
        fputs("bits 63:43 of the address do not repeat bit 42", out);
        break;
    case ALPHA_TABLE_ABSENT:
        fprintf(out, "the level %u table is outside physical memory", walk->levels);
        break;
    case ALPHA_TABLE_REFUSED:
        fprintf(out, "V (bit 0) and KRE (bit 8) are clear in the level %u PTE", walk->levels);
        break;
    case ALPHA_TABLE_INVALID:
    case ALPHA_PAGE_INVALID:
        fprintf(out, "V (bit 0) is clear in the level %u PTE", walk->levels);
        break;
    case ALPHA_NOT_ENABLED: print_missing_enable(out, walk, flavour); break;
    case ALPHA_FAULT_ON:
        fprintf(out, "%s (bit %d) is set in the level 3 PTE",
                alpha_pte_bit_name((unsigned)walk->deciding_bit, flavour), walk->deciding_bit);
        break;
    }
}

void alpha_print_walk(FILE *out, const struct alpha_walk *walk, enum alpha_pte_flavour flavour)
{
    for (unsigned level = 1; level <= walk->levels; level++) {
        fprintf(out, "  level %u [%4" PRIu64 "] at %08" PRIX64 ": ", level,
                alpha_table_index(walk->fault.va, level), walk->step[level - 1].pte_pa);
        if (level == walk->levels && walk->rule == ALPHA_TABLE_ABSENT)
            fputs("no memory", out);
        else
            alpha_print_pte(out, walk->step[level - 1].pte, flavour);
        fputc('\n', out);
    }
    fprintf(out, "  %s: ", mmu_fault_name(walk->fault.kind));
    alpha_print_cause(out, walk, flavour);
    fputc('\n', out);
}
