/* Moves to and from the application and control registers. Each is false after a fault. */
#ifndef PAL_IA64_REGISTERS_H
#define PAL_IA64_REGISTERS_H

#include "pal/ia64/cpu.h"

#define PSR_LOWER UINT64_C(0xffffffff)
#define PSR_READABLE (PSR_LOWER | PSR_MC | PSR_IT)

/* Whether a move in the integer unit, or in the memory unit, may name that register. */
bool ia64_has_application(unsigned number, bool is_integer_unit);
bool ia64_read_application(struct ia64_cpu *cpu, unsigned number, uint64_t *value);
bool ia64_write_application(struct ia64_cpu *cpu, unsigned number, uint64_t value);

/* Whether it exists, and may be moved while PSR.ic is as it is. */
bool ia64_has_control(const struct ia64_cpu *cpu, unsigned number, bool writes);
uint64_t ia64_read_control(struct ia64_cpu *cpu, unsigned number);
bool ia64_write_control(struct ia64_cpu *cpu, unsigned number, uint64_t value);

/* "ar.pfs" or "cr.iip"; NULL if the register has only a number. */
const char *ia64_application_name(unsigned number);
const char *ia64_control_name(unsigned number);

bool ia64_is_pfs(uint64_t value);
bool ia64_is_fpsr(uint64_t value);

#endif
