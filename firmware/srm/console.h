/* An SRM-style console: the HWRPB, the first address space, the callbacks and two ways to boot. */
#ifndef FIRMWARE_SRM_CONSOLE_H
#define FIRMWARE_SRM_CONSOLE_H

#include "firmware/image/image.h"
#include "host/state.h"
#include "pal/alpha/cpu.h"

#define CYCLES_PER_SECOND UINT64_C(750000000)
enum { TICKS_PER_SECOND = 1024, SECTOR_BYTES = 512 };
enum { CONSOLE_VARIABLES = 16, MAX_VARIABLE_LENGTH = 255, MAX_COMMAND_LINE = 255 };

/* The console's own pages, at the bottom of physical memory. */
enum console_page {
    CONSOLE_SCB,
    CONSOLE_HWRPB,
    CONSOLE_CODE,
    CONSOLE_LOGOUT,
    CONSOLE_LEVEL_1,
    CONSOLE_LEVEL_2,
    CONSOLE_LEVEL_3,
    CONSOLE_IMAGE_TABLES, /* four of them */
    CONSOLE_STACK = CONSOLE_IMAGE_TABLES + 4,
    CONSOLE_PAGES = 16,
};

enum console_variable {
    VARIABLE_AUTO_ACTION = 1,
    VARIABLE_BOOT_DEV,
    VARIABLE_BOOTDEF_DEV,
    VARIABLE_BOOTED_DEV,
    VARIABLE_BOOT_FILE,
    VARIABLE_BOOTED_FILE,
    VARIABLE_BOOT_OSFLAGS,
    VARIABLE_BOOTED_OSFLAGS,
    VARIABLE_BOOT_RESET,
    VARIABLE_DUMP_DEV,
    VARIABLE_ENABLE_AUDIT,
    VARIABLE_LICENSE,
    VARIABLE_CHAR_SET,
    VARIABLE_LANGUAGE,
    VARIABLE_TTY_DEV,
};

/* Where a disk or CD is attached, from which it gets its name. */
struct console_disk {
    bool is_ide, is_cd;
    unsigned slot, function; /* of its controller, on PCI */
    unsigned channel, drive;
};

/* The machine's terminal and disks. */
struct console_devices {
    void *context;
    unsigned disk_count;
    struct console_disk (*locate)(void *context, unsigned disk);
    int (*get_character)(void *context); /* -1 if none is waiting */
    void (*put_text)(void *context, const uint8_t *text, size_t length);
    /* Whole sectors. False past the end of the disk, or if the host fails. */
    bool (*transfer)(void *context, unsigned disk, bool writes, uint64_t offset, void *data,
                     size_t length);
};

struct console {
    struct alpha_cpu *cpu;  /* the primary, or the one whose callback is being served */
    struct alpha_cpu *cpus; /* all of them, with the primary first */
    unsigned cpu_count;
    struct console_devices devices;
    char variables[CONSOLE_VARIABLES][MAX_VARIABLE_LENGTH + 1];
    unsigned open_disks; /* a bit for each; its channel is its number */
};

extern const struct state_type console_state;

/* Lays out the console's memory, which must be all zeros. */
void console_init(struct console *console, struct alpha_cpu *cpus, unsigned cpu_count,
                  const struct console_devices *devices);

/* The first disk, or the first CD if there is no disk or that disk has no loader yet. */
unsigned console_choose_disk(const struct console *console);

/* Each leaves the primary at the first instruction, and the others halted. `initrd` and the strings
 * may be NULL. */
bool console_boot_kernel(struct console *console, const struct image *kernel,
                         const struct bytes *initrd, const char *command_line, struct error *error);
bool console_boot_disk(struct console *console, unsigned disk, const char *file, const char *flags,
                       struct error *error);

/* Serves a CSERVE that is one of the console's callbacks. False if it is not. */
bool console_serve(struct console *console, struct alpha_cpu *caller);

/* For a halted secondary: takes any command that the system has left in its slot. True if that has
 * started it. */
bool console_attend_secondary(struct console *console, struct alpha_cpu *cpu);

/* After a HALT: whether the system asked to be booted again. */
bool console_wants_reboot(const struct console *console);

/* Between the console's files. */
#define HWRPB_VA UINT64_C(0x10000000)
/* Each callback has a procedure descriptor, whose second quadword is the address of its code. */
enum { DISPATCH_DESCRIPTOR = 0, FIXUP_DESCRIPTOR = 16, DISPATCH_CODE = 32, FIXUP_CODE = 40 };
enum { HALT_CODE = 48 };

static inline uint64_t console_address(enum console_page page)
{
    return (uint64_t)page << PAGE_SHIFT;
}

struct device_name {
    char text[64];
};

/* As booted_dev gives it, and OPEN takes it. */
struct device_name console_name_disk(const struct console *console, unsigned disk);
void console_store(struct console *console, uint64_t pa, uint64_t value);
/* Tells the descriptors where the console's pages now are. */
void console_relocate(struct console *console, uint64_t hwrpb_va);
void console_set_variable(struct console *console, enum console_variable id, const char *value);
/* Maps one page where a loader would be. BSD kernels make their first callbacks from it. */
void console_map_scratch_page(struct console *console);
/* Completes the HWRPB and starts the processor. */
void console_start(struct console *console, unsigned flavour, uint64_t pc, uint64_t sp);

#endif
