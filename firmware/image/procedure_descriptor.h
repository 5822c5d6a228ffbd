/* A procedure descriptor of the OpenVMS Alpha calling standard, and the instructions that build and
 * remove the frame that it describes. */
#ifndef FIRMWARE_IMAGE_PROCEDURE_DESCRIPTOR_H
#define FIRMWARE_IMAGE_PROCEDURE_DESCRIPTOR_H

#include "mmu/bits.h"

enum {
    KIND_MASK = 0xf,
    KIND_NO_FRAME = 8,
    KIND_STACK_FRAME = 9,
    KIND_REGISTER_FRAME = 10,
    HAS_HANDLER = 0x10,
    HANDLER_IS_REINVOKABLE = 0x20,
    HAS_HANDLER_DATA = 0x40,
    IS_BASED_ON_FP = 0x80,
    IS_BASE_FRAME = 0x400,
};

/* The floating registers are numbered after the integer ones, as in DWARF. */
enum { VMS_RA = 26, VMS_FP = 29, VMS_SP = 30, VMS_NO_REGISTER = 31, VMS_REGISTERS = 64 };

/* As it lies in memory. One with no frame ends after `entry`, and a register frame's before
 * `saved`. Then come the handler and its data, if the flags say so. */
struct procedure_descriptor {
    uint16_t flags;
    union {
        uint16_t save_area; /* of a stack frame, as an offset in it */
        struct {
            uint8_t saved_fp, saved_return; /* the registers of a register frame */
        };
    };
    uint32_t signature;
    uint64_t entry;
    uint32_t frame_size, unused;
    uint64_t saved; /* the registers that the save area has after the return address */
};

static inline unsigned descriptor_kind(const struct procedure_descriptor *descriptor)
{
    return descriptor->flags & KIND_MASK;
}

/* Where a stack frame has a register that it saves. */
static inline uint64_t descriptor_slot(const struct procedure_descriptor *descriptor,
                                       unsigned number)
{
    uint64_t before = descriptor->saved & (BIT(number) - 1);
    uint64_t index = number == VMS_RA ? 0 : 1 + (uint64_t)__builtin_popcountll(before);
    return descriptor->save_area + index * sizeof(uint64_t);
}

/* The register that an instruction puts into the save area; or VMS_NO_REGISTER. */
unsigned instruction_saves(uint32_t word, const struct procedure_descriptor *descriptor);
/* The integer register that a load or an operation sets; or VMS_NO_REGISTER. */
unsigned instruction_sets(uint32_t word);
bool instruction_returns(uint32_t word);
/* Whether it may go anywhere but to the next. */
bool instruction_jumps(uint32_t word);

#endif
