/* All that the executive knows of a processor: the format of its page table, and its caller.
 * Each architecture fills in one of these. */
#ifndef VMS_SERVICES_CORE_ARCHITECTURE_H
#define VMS_SERVICES_CORE_ARCHITECTURE_H

#include "pal/cpu.h"
#include "vms_services/memory/range_tree.h"

struct chf$mech_array;
struct linux_port;
struct vms_process;

/* What a last-level entry is to say. */
struct vms_translation {
    bool is_valid;
    uint64_t pa;
    unsigned protection; /* a PRT$C_ code; it holds even when the entry is not valid */
    enum mmu_mode owner;
    bool traps_reference, traps_write, no_execute, is_modified;
};

enum vms_table_state {
    TABLE_NO_PAGES,  /* a reference is an access violation */
    TABLE_NOT_BUILT, /* a reference is a page fault */
    TABLE_PRESENT,
};

struct vms_page_table_format {
    /* Zero must be the entry for a page that does not exist. */
    uint64_t (*page_entry)(const struct vms_translation *translation);
    uint64_t (*table_entry)(enum vms_table_state state, uint64_t pa);
    uint64_t valid_bit;
    void (*invalidate_page)(struct cpu *cpu, uint64_t va);
    void (*invalidate_all)(struct cpu *cpu);
    /* Where in the table's 43 bits an address lies. NULL if those are its own lowest. */
    uint64_t (*fold)(uint64_t va);
};

/* What a native procedure's descriptor says of a call. It is all zeros for any other. */
struct vms_procedure {
    uint64_t handler, handler_data, frame_pointer;
    bool is_reinvokable; /* its handler may be called for a condition within itself */
    bool has_no_frame;   /* it runs as a part of its caller */
};

/* One active call, as a debugger would see it. */
struct vms_call_frame {
    uint64_t pc, sp;
    uint64_t entry_sp, return_address; /* 0 if the frame could not be unwound */
    bool is_callback;                  /* the executive's, which called the frame before it */
    bool changes_mode;                 /* a call-back whose caller ran in another mode */
    bool loses_registers;              /* some that its caller needs cannot be recovered */
    struct vms_procedure procedure;
};

enum { VMS_MAX_CONTEXT_BYTES = 4096 };

/* The program that has entered the executive. While the executive runs, the processor already
 * holds the state in which that program will go on. */
struct vms_caller {
    uint64_t (*processor_status)(const struct cpu *cpu);
    uint64_t (*stack_pointer)(const struct cpu *cpu, enum mmu_mode mode);
    void (*set_result)(struct cpu *cpu, uint64_t value);
    /* After a failure `value` is minus the error number. `second` is NULL for most calls. */
    void (*set_linux_result)(struct cpu *cpu, uint64_t value, bool has_failed,
                             const uint64_t *second);
    /* The C library's IEEE control word, with the status that the hardware has gathered; or, if
     * `installs`, after making the hardware follow it. */
    uint64_t (*float_control)(struct cpu *cpu, uint64_t control, bool installs);

    /* A saved context comes back from guest memory, so restoring it never gains privilege; `sp` is
     * what the mode being left keeps. */
    bool has_linux_context; /* it is a struct linux_context, which a signal's handler may change */
    size_t context_bytes;
    void (*save_context)(struct cpu *cpu, void *context);
    void (*restore_context)(struct cpu *cpu, const void *context, uint64_t sp);
    /* Starts a routine that will return into vms_callback_returned. */
    void (*enter)(struct cpu *cpu, enum mmu_mode mode, uint64_t routine, uint64_t sp,
                  const uint64_t *arguments, unsigned count);

    /* Copies the scratch registers into a mechanism array, or back from it. */
    void (*exchange_scratch)(struct cpu *cpu, struct chf$mech_array *mechanism, bool restores);
    /* Calls `visit` for each frame, innermost first, until it returns false. */
    void (*backtrace)(struct cpu *cpu,
                      bool (*visit)(void *context, const struct vms_call_frame *frame),
                      void *context);
};

/* How a thread that clone makes differs from the one that called it. */
struct vms_clone_start {
    uint64_t sp, backing_store; /* 0 to keep the caller's; only an Itanium has the second */
    bool sets_thread_pointer;
    uint64_t thread_pointer;
};

/* How the processor passes from one thread, or one address space, to another. */
struct vms_switcher {
    size_t register_bytes;
    unsigned space_numbers; /* ASNs, or sets of region ids; they start at 1 */
    void (*save)(struct cpu *cpu, void *registers);
    void (*load)(struct cpu *cpu, const void *registers);
    /* For a debugger: shows `visit` a copy of the processor that holds those registers. */
    void (*inspect)(const struct cpu *cpu, const void *registers,
                    void (*visit)(struct cpu *copy, void *context), void *context);
    void (*select_space)(struct cpu *cpu, uint32_t root_frame, unsigned number);
    /* These two change the processor's present registers. The first starts from blank ones, and
     * ends the process if it fails. */
    void (*start)(struct vms_process *process, const uint64_t stack[MODE_COUNT], uint64_t entry);
    void (*start_clone)(struct cpu *cpu, const struct vms_clone_start *start);
    /* False in the executive's entry code, or if kernel-mode code has raised the IPL to say so. */
    bool (*may_interrupt)(const struct cpu *cpu);
};

/* The first page of system space holds the executive's only guest code. */
#define VMS_ENTRY_PAGE UINT64_C(0xffffffff80000000)

struct vms_entry_code {
    const void *contents;
    size_t length;
};

enum { VMS_LINUX_SPACES = 4 };

struct vms_architecture {
    const char *name; /* as $GETSYI gives it */
    unsigned type;
    struct range gap;             /* in P2; may be empty */
    uint64_t private_end;         /* where P2 ends and the page tables appear */
    struct range register_stacks; /* where their backing stores grow; may be empty */
    /* Where Linux puts programs, beyond P2. Only images and Linux calls make pages there. */
    struct range linux_spaces[VMS_LINUX_SPACES];
    const struct linux_port *linux_port; /* NULL on Alpha, whose calls the handlers speak */
    struct vms_entry_code entry_code;
    struct vms_page_table_format page_table;
    struct vms_caller caller;
    const struct vms_switcher *switcher;
};

#endif
