/* A booted Linux, as far as its symbols alone can tell. Its memory is only read, and never trusted.
 */
#ifndef EMU_LINUX_KERNEL_H
#define EMU_LINUX_KERNEL_H

#include "emu/linux/processor.h"

/* NULL unless the machine was given a Linux with symbols. */
const struct linux_processor *linux_processor_of(const struct machine *machine);
#define NOT_LINUX \
    "That needs an Alpha Linux or an Itanium one, with its symbols, given by --kernel."
/* The same without a search of the symbols, for a machine that is known to run Linux. */
const struct linux_processor *linux_processor_for(const struct machine *machine);

/* A pointer or a long in the guest; 0 if it cannot be read. */
uint64_t linux_word(struct machine *machine, uint64_t va);

/* A signal's number as the executive has it, from the kernel's own. */
int linux_signal_from(const struct linux_processor *processor, uint64_t number);

/* For each function, an address that all its calls pass with their arguments whole; or 0. */
void linux_find_entries(const struct machine *machine, const char *const *names, size_t count,
                        uint64_t *entries);

/* The functions that Linux calls when it will not resolve a fault. */
enum refusal_kind { REFUSAL_BY_SIGNAL, REFUSAL_BY_OOPS, REFUSAL_KINDS };
void linux_find_refusals(const struct machine *machine, uint64_t entries[REFUSAL_KINDS]);

struct refusal {
    struct mmu_fault_record record;
    int signal;     /* 0 for an oops */
    bool is_mapped; /* with a signal: the address is in one of the process's areas */
};

/* At one of those entries. False if the call is for something other than a memory fault. */
bool linux_read_refusal(struct machine *machine, const struct linux_processor *processor,
                        enum refusal_kind kind, struct refusal *refusal);

#endif
