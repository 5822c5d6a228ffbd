/* An Itanium's firmware as a loader would leave it: PAL, SAL, EFI's tables and run-time services,
 * and ACPI's tables. Its code in the guest is a break for each entry point, served by the host. */
#ifndef FIRMWARE_EFI_EFI_H
#define FIRMWARE_EFI_EFI_H

#include "firmware/image/image.h"
#include "host/state.h"
#include "pal/ia64/cpu.h"

enum { EFI_MAX_COMMAND_LINE = 2047 };
enum { EFI_VARIABLES = 32, EFI_NAME_CHARACTERS = 64, EFI_VARIABLE_BYTES = 1024, GUID_BYTES = 16 };

/* What the firmware needs of its machine. */
struct efi_machine {
    struct physical_memory *memory;
    unsigned cpu_count;
    uint64_t hertz;       /* of ia64_cycles */
    const int64_t *epoch; /* the date at which that was zero, in seconds since 1970 */
};

struct efi_variable {
    uint16_t name[EFI_NAME_CHARACTERS]; /* padded with zeros */
    uint8_t vendor[GUID_BYTES];
    uint32_t attributes;
    uint32_t length; /* 0 if the slot is free */
    uint8_t data[EFI_VARIABLE_BYTES];
};

struct efi {
    struct efi_machine machine;
    uint64_t base; /* the physical address of its megabyte */

    uint64_t secondary_entry, secondary_gp; /* 0 until the system has given them */
    bool is_virtual;                        /* SetVirtualAddressMap has been called */
    uint64_t code_offset, data_offset; /* from physical addresses to the virtual ones it gave */

    /* These outlast a reboot. */
    int64_t date_offset; /* in seconds, from SetTime */
    int16_t time_zone;
    uint8_t daylight;
    uint32_t high_count;
    struct efi_variable variables[EFI_VARIABLES];
};

extern const struct state_type efi_state;

/* What the machine is to do about a break. */
enum efi_outcome {
    EFI_SERVED,
    EFI_WAITS, /* the processor has nothing to do until an interrupt */
    EFI_HALTS, /* the processor is to be parked */
    EFI_POWERS_OFF,
    EFI_REBOOTS,
};

/* Once, at power-on. */
void efi_init(struct efi *efi);

/* Lays out the firmware in RAM, which must be all zeros, clear of the kernel's segments, and gives
 * the first processor its boot parameters. `initrd` and `command_line` may be NULL. */
bool efi_boot(struct efi *efi, const struct efi_machine *machine, struct ia64_cpu *cpu,
              const struct image *kernel, const struct bytes *initrd, const char *command_line,
              struct error *error);

/* Gives a processor that has just been reset its identity, and parks all but the first. */
void efi_prepare_cpu(struct ia64_cpu *cpu);
/* For a parked processor: starts it if the system has sent it the wake-up vector. */
bool efi_start_secondary(const struct efi *efi, struct ia64_cpu *cpu);

/* Whether a break with this immediate, at the processor's PC, is one of the firmware's. */
bool efi_is_call(const struct ia64_cpu *cpu, uint64_t immediate);
/* Serves such a break. A reference to the caller's memory may raise a fault, after which the break
 * runs again. */
enum efi_outcome efi_serve(struct efi *efi, struct ia64_cpu *cpu);

#endif
