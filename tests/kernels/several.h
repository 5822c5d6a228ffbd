/* For kernels with several processors, under either PALcode: starting them, and sharing memory. */
#ifndef TESTS_KERNELS_SEVERAL_H
#define TESTS_KERNELS_SEVERAL_H

#include "console.h"

enum { MAX_PROCESSORS = 4, SLOT_FLAGS = 0x80 };

#define MB() ASSEMBLY("mb" ::: "memory")
#define WMB() ASSEMBLY("wmb" ::: "memory")
#define PROCESSORS QUAD(HWRPB + 0x90)
#define SLOT(number) (CPU_SLOT + (number)*QUAD(HWRPB + 0x98))

/* A disk's loader runs under OpenVMS PALcode, at a low address. */
bool is_openvms(void);
unsigned own_number(void);

/* Has the console start a halted secondary, which runs the routine and halts again. */
void start_processor(unsigned number, void (*routine)(void));
void await_processor(unsigned number);
/* Runs the routine on every processor at once. */
void run_on_all(void (*routine)(void));

void await_value(const volatile uint64_t *place, uint64_t least);
/* With LDQ_L and STQ_C. */
void add_locked(volatile uint64_t *place, uint64_t amount);
/* Returns once every processor has called it. */
void meet(void);

#endif
