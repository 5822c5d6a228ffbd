/* The PAL calls that OpenVMS and OSF/1 share, and the shape of a flavour's call table. */
#ifndef PAL_ALPHA_COMMON_H
#define PAL_ALPHA_COMMON_H

#include "pal/alpha/codes.h"
#include "pal/alpha/cpu.h"
#include "pal/alpha/logout.h"

enum { MCES_MACHINE_CHECK = 1 }; /* one is being handled */

typedef void pal_call(struct alpha_cpu *cpu);

/* Runs `calls[function]`, or raises an illegal instruction if this mode has no such call. */
void pal_dispatch(struct alpha_cpu *cpu, pal_call *const calls[PAL_FUNCTIONS], uint32_t function);

/* Host pointer to part of the current process control block. Halts if it is outside RAM. */
uint8_t *pal_control_block(struct alpha_cpu *cpu, unsigned length);

/* The cycles charged to the current process, and the start of a new process's count. */
uint32_t pal_charged_cycles(const struct alpha_cpu *cpu);
void pal_set_charged_cycles(struct alpha_cpu *cpu, uint32_t cycles);

/* Sets FEN, also in the control block's flags at `flags_offset`. */
void pal_set_fp_enabled(struct alpha_cpu *cpu, unsigned flags_offset, bool enabled);

enum pal_flavour { PAL_OPENVMS = 1, PAL_OSF = 2 };

/* Starts a flavour as SWPPAL does: in kernel mode at its highest IPL, with that control block. */
void pal_start(struct alpha_cpu *cpu, enum pal_flavour flavour, uint64_t pc, uint64_t pcbb,
               uint64_t vptb);

/* Logs a machine check, and marks it as being handled. False, and halted, if one already is. */
bool pal_begin_machine_check(struct alpha_cpu *cpu, enum logout_reason reason);

void pal_tbis(struct alpha_cpu *cpu, uint64_t va);

pal_call pal_nothing, pal_halt, pal_cserve, pal_wait, pal_interrupt_processor, pal_whami,
    pal_perfmon;
pal_call pal_read_mces, pal_write_mces, pal_read_unique, pal_write_unique;
pal_call pal_read_processor_value, pal_write_processor_value, pal_write_vptb;
pal_call pal_tbia, pal_tbiap;
pal_call pal_write_virbnd, pal_write_sysptbr, pal_swap;

#endif
