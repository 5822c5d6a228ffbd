/* The explaining walk: every step of a translation and the bit that decided it. It reads the
 * page tables as they are now, ignores the TLB and changes nothing. */
#ifndef MMU_ALPHA_EXPLAIN_H
#define MMU_ALPHA_EXPLAIN_H

#include <stdio.h>

#include "mmu/alpha/mmu.h"

/* The rule that ended a walk. */
enum alpha_rule {
    ALPHA_ALLOWED,
    ALPHA_NOT_SIGN_EXTENDED,
    ALPHA_TABLE_ABSENT,  /* the table is outside RAM */
    ALPHA_TABLE_REFUSED, /* level 1 or 2: V and KRE clear */
    ALPHA_TABLE_INVALID, /* level 1 or 2: V clear, KRE set */
    ALPHA_NOT_ENABLED,
    ALPHA_PAGE_INVALID,
    ALPHA_FAULT_ON,
};

enum { ALPHA_NO_BIT = -1 };

struct alpha_walk {
    struct mmu_fault fault; /* the reference, and MMU_OK or how it fails */
    enum alpha_rule rule;
    int deciding_bit; /* in the last step's PTE, or ALPHA_NO_BIT */
    unsigned levels;  /* steps taken; none for a superpage or a malformed address */
    struct {
        uint64_t pte_pa, pte;
    } step[ALPHA_LEVELS];
    uint64_t pa; /* where the page is, if `is_mapped`, even when this reference is refused */
    bool is_mapped;
};

/* How the enable bits and modes are named. */
enum alpha_pte_flavour { ALPHA_PTE_OPENVMS, ALPHA_PTE_OSF };

struct alpha_walk alpha_explain(const struct alpha_mmu *mmu, uint64_t va, enum mmu_access access,
                                enum mmu_mode mode);

const char *alpha_mode_name(enum mmu_mode mode, enum alpha_pte_flavour flavour);
/* "UWE"; NULL for a bit without a name. */
const char *alpha_pte_bit_name(unsigned bit, enum alpha_pte_flavour flavour);
void alpha_print_pte(FILE *out, uint64_t pte, enum alpha_pte_flavour flavour);
/* A line for each step, then the verdict. */
void alpha_print_walk(FILE *out, const struct alpha_walk *walk, enum alpha_pte_flavour flavour);
/* The cause in one clause, with no line ending. */
void alpha_print_cause(FILE *out, const struct alpha_walk *walk, enum alpha_pte_flavour flavour);

#endif
