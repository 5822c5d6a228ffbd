/* Showing an Alpha's instructions to a memory checker (pal/checker.h). */
#ifndef EMU_ALPHA_CHECKED_H
#define EMU_ALPHA_CHECKED_H

#include "emu/alpha/decode.h"
#include "pal/alpha/transfer.h"
#include "pal/checker.h"

/* Of a load or store. Those from the stack pointer, and from the global or frame pointer in R29,
 * are many, and are not to the heap. */
static inline bool alpha_is_checked(uint32_t word)
{
    return alpha_rb(word) < REG_GP;
}

/* How many bytes, from the address as the instruction gives it, must be open for an engine to go
 * ahead by itself. A compiler gives LDQ_U the address of a byte, or an aligned word, that it wants.
 */
static ALWAYS_INLINE unsigned alpha_checked_bytes(struct alpha_transfer transfer)
{
    return transfer.is_rounded && transfer.access == MMU_READ ? 2
                                                              : alpha_datum_size(transfer.datum);
}

/* For the instruction at the PC. False if it is not to run; the checker has then said what is. */
bool alpha_passes_checker(struct alpha_cpu *cpu, enum alpha_operation operation, uint32_t word);

#endif
