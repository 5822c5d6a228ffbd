/* The Itanium as reports and the debugger see it. */
#ifndef EMU_IA64_PROCESSOR_H
#define EMU_IA64_PROCESSOR_H

#include "emu/debug/processor.h"
#include "vms_services/ia64/page_table.h"

struct ia64_cpu;

extern const struct processor_type ia64_processor;
extern const struct processor_debug ia64_debug;

bool ia64_check_tlb(struct machine *machine, stale_listener *listener, void *context);

/* Gives the machine an interpreter, which ia64_engine_destroy frees. */
bool ia64_engine_create(struct machine *machine, const struct settings *settings,
                        struct error *error);
void ia64_engine_destroy(struct machine *machine);

/* The physical address of the executive's page table, or false if a kernel owns the MMU. */
bool ia64_executive_root(const struct ia64_cpu *cpu, uint64_t *root_pa);

#endif
