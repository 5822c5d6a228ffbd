/* The OpenVMS PRT$C_ protection codes: which modes may read and write under each. */
#ifndef MMU_PROTECTION_H
#define MMU_PROTECTION_H

#include "mmu/fault.h"

enum { PROTECTION_CODES = 16, PROTECTION_RESERVED = 1 };

/* Read enables in bits 3:0 and write enables in 7:4, a bit for each mode: PTE<15:8> on Alpha. */
unsigned protection_enables(unsigned code);
bool protection_allows(unsigned code, enum mmu_access access, enum mmu_mode mode);

/* The code that lets `mode` and all more privileged modes read and write. */
unsigned protection_for_owner(enum mmu_mode mode);

/* The code with these enables, or PROTECTION_RESERVED if there is none. */
unsigned protection_from_enables(unsigned enables);

/* "URKW" */
const char *protection_name(unsigned code);

#endif
