/* The executive on an Itanium: its address space, and the way from an interruption to a service,
 * the pager or a condition. */
#ifndef VMS_SERVICES_IA64_EXECUTIVE_H
#define VMS_SERVICES_IA64_EXECUTIVE_H

#include "pal/ia64/cpu.h"
#include "vms_services/core/executive.h"
#include "vms_services/ia64/frames.h"

/* The entry code is only the bundle that a call-back returns to. */
#define IA64_CALLBACK_RETURN VMS_ENTRY_PAGE

/* Each mode's backing store is in system space, and grows upward as the engine needs it. */
#define IA64_BACKING_STORES UINT64_C(0xffffff0000000000)
#define IA64_BACKING_SPACING BIT(32)

/* A routine's caller leaves it this much at the top of the memory stack. */
enum { IA64_SCRATCH_BYTES = 16 };
/* The bits that are all set in the address of a backing store's word of NaT bits. */
enum { IA64_NAT_WORD = 0x1f8 };

/* Immediates of `break`. The first two are GCC's and libgcc's. */
enum { IA64_BREAK_DIVIDE = 1, IA64_BREAK_OVERFLOW, IA64_BREAK_CALL = 0x100000, IA64_BREAK_RETURN };

struct ia64_unwinder {
    /* False if the code has no unwind table. */
    bool (*find)(const void *context, uint64_t pc, struct ia64_frame_rules *rules);
    const void *context;
};

struct ia64_executive {
    struct ia64_cpu cpu;
    struct vms_system system;
    uint64_t root_pa; /* of the current page table */
    struct ia64_unwinder unwinder;
    /* The two stacks of each mode other than the current one. */
    uint64_t sp[MODE_COUNT], bsp[MODE_COUNT];
    enum mmu_mode previous_mode;
    uint64_t refill_time;
    unsigned refills; /* made for the one instruction at that time */
};

extern const struct vms_architecture vms_ia64;
extern const struct vms_switcher vms_ia64_switcher;

/* The executive that runs on `processor`. */
static inline struct ia64_executive *ia64_executive_of(const struct cpu *processor)
{
    return CONTAINER_OF(processor, struct ia64_executive, cpu.common);
}

/* False if the host has no memory for the TLB. */
bool ia64_executive_init(struct ia64_executive *executive, struct physical_memory *memory,
                         const struct vms_limits *limits);
void ia64_executive_destroy(struct ia64_executive *executive);

/* For the switcher. */
void ia64_start_program(struct vms_process *process, const uint64_t stack[MODE_COUNT],
                        uint64_t entry);
void ia64_set_region_ids(struct ia64_executive *executive, unsigned space_number);

/* Leaves the current stacks, and takes up that mode's with an empty register frame. */
void ia64_change_mode(struct ia64_executive *executive, enum mmu_mode mode);

/* Whether it is an MLX bundle, whose second instruction fills two slots. */
bool ia64_has_long_instruction(struct vms_process *process, uint64_t bundle_va);

/* Adds the pages around `va`. False if it has them, or if that is beyond the limit. */
bool ia64_grow_backing_store(struct vms_process *process, enum mmu_mode mode, uint64_t va);

#endif
