/* The console's memory: the hardware restart parameter block and the first page tables. */
#include <stdio.h>
#include <strings.h>

#include "firmware/srm/console.h"
#include "pal/alpha/osf.h"
#include "pal/alpha/vms.h"

enum { SYSTEM_TSUNAMI = 34, VARIATION_CLIPPER = 5 << 10, CPU_EV67 = 11, TERMINAL_SERIAL = 2 };
/* A slot's flags. Those of SLOT_READY say that it is available and present, and has PALcode. */
enum { SLOT_BOOTING = 1, SLOT_CONTEXT_VALID = 0x20, SLOT_READY = 0x1cc };
enum { SLOT_ACTION_SHIFT = 16, COLD_BOOT = 2, WARM_BOOT = 3 };
enum { CONSOLE_ENTRY = 32, FIRST_IMAGE_ENTRY = 64, TABLES_ENTRY = 128 }; /* in the level 2 table */

struct cpu_slot {
    uint64_t pcb[16], flags, palcode_areas[4], palcode_revision, type, variation, revision,
        serial[2];
    uint64_t logout_pa, logout_length, halt_state[8];
    uint32_t received_length, sent_length; /* of messages to and from its console */
    char received[80], sent[80];
    uint64_t palcode_revisions[16], spare[6];
};

struct terminal_block {
    uint64_t type, unit, reserved, length, ipl, transmit_vector, receive_vector, terminal_type,
        unused[24];
};

struct routine_block {
    uint64_t dispatch_va, dispatch_pa, fixup_va, fixup_pa, entries, pages;
    uint64_t va, pa, count;
};

struct memory_descriptor {
    uint64_t checksum, optional_pa, count;
    struct {
        uint64_t first_frame, pages, tested, bitmap[3], usage;
    } clusters[2];
};

/* The system recognition block. Its offsets count from its own start. */
struct recognition_block {
    uint64_t model_number, licence_offset, name_offset;
    uint64_t licence_columns; /* of a table of licence units, which is empty */
    uint64_t name_length;
    char name[24];
};

#define MODEL_NAME "Faultline Clipper"

struct hwrpb {
    uint64_t pa;
    char signature[8];
    uint64_t revision, size, primary_cpu, page_size, pa_bits, max_asn;
    char serial_number[16];
    uint64_t system_type, variation, system_revision, interrupt_frequency, cycle_frequency, vptb,
        reserved, hint_offset;
    uint64_t slot_count, slot_size, slot_offset, terminal_count, terminal_size, terminal_offset;
    uint64_t routine_offset, memory_offset, unused[6], restart_pc, restart_value, unused_too[2];
    uint64_t checksum, received_ready, sent_ready, recognition_offset, padding[8];
    struct cpu_slot slot; /* the primary's; in memory the others follow it */
    struct terminal_block terminal;
    struct routine_block routines;
    struct memory_descriptor memory;
    struct recognition_block recognition;
};
_Static_assert(offsetof(struct hwrpb, checksum) == 0x120 &&
                   offsetof(struct hwrpb, restart_pc) == 0x100 &&
                   offsetof(struct cpu_slot, received) == 0x130 &&
                   offsetof(struct hwrpb, slot) % 128 == 0 &&
                   offsetof(struct cpu_slot, palcode_revisions) == 0x1d0,
               "the HWRPB's layout is fixed");

#define HWRPB_FIELD_PA(member) (console_address(CONSOLE_HWRPB) + offsetof(struct hwrpb, member))

static uint64_t slot_pa(unsigned number)
{
    return HWRPB_FIELD_PA(slot) + number * sizeof(struct cpu_slot);
}

/* The processors share one page for their logout areas. */
static uint64_t logout_length(const struct console *console)
{
    return align_down(PAGE_BYTES / console->cpu_count, 64);
}

void console_store(struct console *console, uint64_t pa, uint64_t value)
{
    physical_write(console->cpu->mmu.memory, pa, 8, value);
}

void console_set_variable(struct console *console, enum console_variable id, const char *value)
{
    snprintf(console->variables[id], sizeof console->variables[id], "%s", value ? value : "");
}

void console_relocate(struct console *console, uint64_t hwrpb_va)
{
    uint64_t code_va = hwrpb_va + console_address(CONSOLE_CODE - CONSOLE_HWRPB);
    console_store(console, console_address(CONSOLE_CODE) + DISPATCH_DESCRIPTOR + 8,
                  code_va + DISPATCH_CODE);
    console_store(console, console_address(CONSOLE_CODE) + FIXUP_DESCRIPTOR + 8,
                  code_va + FIXUP_CODE);
}

static void map(struct console *console, enum console_page table, uint64_t index,
                enum console_page page)
{
    console_store(console, console_address(table) + index * PTE_BYTES,
                  pte_for_address(console_address(page)) | PTE_KRE | PTE_KWE | PTE_V);
}

void console_init(struct console *console, struct alpha_cpu *cpus, unsigned cpu_count,
                  const struct console_devices *devices)
{
    const uint64_t cserve_and_return = UINT64_C(0x6bfa8001) << 32 | PAL_CSERVE;
    console->cpu = console->cpus = cpus;
    console->cpu_count = cpu_count;
    console->devices = *devices;
    state_reset(&console_state, console);
    console_set_variable(console, VARIABLE_AUTO_ACTION, "BOOT");
    console_set_variable(console, VARIABLE_BOOT_RESET, "OFF");
    console_set_variable(console, VARIABLE_LICENSE, "MU");
    console_set_variable(console, VARIABLE_TTY_DEV, "0");
    console_store(console, console_address(CONSOLE_CODE) + DISPATCH_CODE, cserve_and_return);
    console_store(console, console_address(CONSOLE_CODE) + FIXUP_CODE, cserve_and_return);
    console_relocate(console, HWRPB_VA);

    map(console, CONSOLE_LEVEL_1, 0, CONSOLE_LEVEL_2);
    map(console, CONSOLE_LEVEL_2, CONSOLE_ENTRY, CONSOLE_LEVEL_3);
    map(console, CONSOLE_LEVEL_2, TABLES_ENTRY, CONSOLE_LEVEL_2);
    for (unsigned page = CONSOLE_IMAGE_TABLES; page < CONSOLE_STACK; page++)
        map(console, CONSOLE_LEVEL_2, FIRST_IMAGE_ENTRY + page - CONSOLE_IMAGE_TABLES, page);
    for (unsigned page = CONSOLE_HWRPB; page < CONSOLE_PAGES; page++)
        map(console, CONSOLE_LEVEL_3, page - CONSOLE_HWRPB, page);
    for (unsigned i = 0; i < cpu_count; i++) {
        cpus[i].scbb = CONSOLE_SCB;
        cpus[i].logout_pa = console_address(CONSOLE_LOGOUT) + i * logout_length(console);
    }
}

/* One page needs only the first of the image's tables, so the last becomes the page itself. */
void console_map_scratch_page(struct console *console)
{
    const enum console_page page = CONSOLE_STACK - 1;
    uint64_t unused_entry = FIRST_IMAGE_ENTRY + page - CONSOLE_IMAGE_TABLES;
    console_store(console, console_address(CONSOLE_LEVEL_2) + unused_entry * PTE_BYTES, 0);
    map(console, CONSOLE_IMAGE_TABLES, 0, page);
}

static uint64_t sum_of(const void *quadwords, size_t length)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < length; i += 8)
        sum += load_le((const uint8_t *)quadwords + i, 8);
    return sum;
}

static uint64_t palcode_revision(unsigned flavour)
{
    return UINT64_C(1) << 48 | (uint64_t)flavour << 16 | 0x0100;
}

static struct hwrpb describe_machine(const struct console *console, unsigned flavour, uint64_t vptb)
{
    uint64_t pages = console->cpu->mmu.memory->size / PAGE_BYTES;
    uint64_t code_pa = console_address(CONSOLE_CODE),
             code_va = HWRPB_VA + console_address(CONSOLE_CODE - CONSOLE_HWRPB);
    uint64_t other_slots = (console->cpu_count - 1) * sizeof(struct cpu_slot);
    struct hwrpb block = {
        .pa = console_address(CONSOLE_HWRPB),
        .signature = "HWRPB",
        .revision = 6,
        .size = sizeof block + other_slots,
        .page_size = PAGE_BYTES,
        .pa_bits = 44,
        .max_asn = ALPHA_MAX_ASN,
        .serial_number = "Faultline",
        .system_type = SYSTEM_TSUNAMI,
        .variation = VARIATION_CLIPPER,
        .interrupt_frequency = TICKS_PER_SECOND << 12,
        .cycle_frequency = CYCLES_PER_SECOND,
        .vptb = vptb,
        .slot_count = console->cpu_count,
        .slot_size = sizeof block.slot,
        .slot_offset = offsetof(struct hwrpb, slot),
        .terminal_count = 1,
        .terminal_size = sizeof block.terminal,
        .terminal_offset = offsetof(struct hwrpb, terminal) + other_slots,
        .routine_offset = offsetof(struct hwrpb, routines) + other_slots,
        .memory_offset = offsetof(struct hwrpb, memory) + other_slots,
        .recognition_offset = offsetof(struct hwrpb, recognition) + other_slots,
        .recognition = {.licence_offset = offsetof(struct recognition_block, licence_columns),
                        .name_offset = offsetof(struct recognition_block, name_length),
                        .name_length = sizeof MODEL_NAME - 1,
                        .name = MODEL_NAME},
        .slot = {.flags = SLOT_BOOTING | SLOT_CONTEXT_VALID | SLOT_READY,
                 .palcode_revision = palcode_revision(flavour),
                 .type = CPU_EV67,
                 .variation = 7,
                 .logout_pa = console->cpu->logout_pa,
                 .logout_length = logout_length(console),
                 .palcode_revisions = {[PAL_OPENVMS] = palcode_revision(PAL_OPENVMS),
                                       [PAL_OSF] = palcode_revision(PAL_OSF)}},
        .terminal = {.type = TERMINAL_SERIAL,
                     .length = sizeof block.terminal - offsetof(struct terminal_block, ipl),
                     .terminal_type = TERMINAL_SERIAL},
        .routines = {code_va + DISPATCH_DESCRIPTOR, code_pa + DISPATCH_DESCRIPTOR,
                     code_va + FIXUP_DESCRIPTOR, code_pa + FIXUP_DESCRIPTOR, 1,
                     CONSOLE_LOGOUT - CONSOLE_HWRPB, HWRPB_VA, console_address(CONSOLE_HWRPB),
                     CONSOLE_LOGOUT - CONSOLE_HWRPB},
        .memory = {.count = 2,
                   .clusters = {{0, CONSOLE_PAGES, .usage = 1},
                                {CONSOLE_PAGES, pages - CONSOLE_PAGES, .usage = 0}}},
    };
    block.memory.checksum = sum_of(&block.memory, sizeof block.memory);
    block.checksum = sum_of(&block, offsetof(struct hwrpb, checksum));
    return block;
}

static void place_hwrpb(struct console *console, struct hwrpb *block)
{
    struct physical_memory *memory = console->cpu->mmu.memory;
    const size_t head = offsetof(struct hwrpb, terminal);
    physical_copy(memory, true, block->pa, block, head);
    physical_copy(memory, true, block->pa + block->terminal_offset, &block->terminal,
                  sizeof *block - head);
    for (unsigned i = 1; i < console->cpu_count; i++) {
        struct cpu_slot slot = block->slot;
        memset(slot.pcb, 0, sizeof slot.pcb);
        slot.flags = SLOT_READY;
        slot.logout_pa = console->cpus[i].logout_pa;
        physical_copy(memory, true, slot_pa(i), &slot, sizeof slot);
    }
}

void console_start(struct console *console, unsigned flavour, uint64_t pc, uint64_t sp)
{
    /* The self-map is where each flavour's systems expect it. */
    uint64_t self_map = flavour == PAL_OSF ? BIT(ALPHA_INDEX_BITS) - 1 : 1;
    uint64_t vptb = sign_extend(self_map << (ALPHA_VA_BITS - ALPHA_INDEX_BITS), ALPHA_VA_BITS);
    map(console, CONSOLE_LEVEL_1, self_map, CONSOLE_LEVEL_1);

    struct hwrpb block = describe_machine(console, flavour, vptb);
    if (flavour == PAL_OSF)
        memcpy(block.slot.pcb, &(struct osf_pcb){.ksp = sp, .ptbr = CONSOLE_LEVEL_1, .flags = 1},
               sizeof(struct osf_pcb));
    else
        memcpy(block.slot.pcb, &(struct vms_hwpcb){.stack = {sp}, .ptbr = CONSOLE_LEVEL_1},
               sizeof(struct vms_hwpcb));
    place_hwrpb(console, &block);
    pal_start(console->cpu, flavour, pc, slot_pa(0), vptb);
    console->cpu->r[REG_PV] = pc;
    for (unsigned i = 1; i < console->cpu_count; i++) {
        /* A debugger finds it in the console's own address space, at a HALT. */
        pal_start(&console->cpus[i], flavour,
                  HWRPB_VA + console_address(CONSOLE_CODE - CONSOLE_HWRPB) + HALT_CODE, slot_pa(0),
                  vptb);
        alpha_halt(&console->cpus[i], ALPHA_HALT_INSTRUCTION);
    }
}

static uint64_t read_quadword(struct physical_memory *memory, uint64_t pa)
{
    return load_whole(physical_for_read(memory, pa, sizeof(uint64_t)), sizeof(uint64_t));
}

/* The primary may be changing other bits of it. */
static void change_bits(struct physical_memory *memory, uint64_t pa, uint64_t cleared, uint64_t set)
{
    uint8_t *host = physical_for_write(memory, pa, sizeof(uint64_t));
    uint64_t old;
    do
        old = read_quadword(memory, pa);
    while (!store_if_unchanged(host, sizeof old, old, (old & ~cleared) | set));
}

/* START is the only command. The processor gets the PALcode that the primary is using. */
bool console_attend_secondary(struct console *console, struct alpha_cpu *cpu)
{
    static const char start[] = "START";
    struct physical_memory *memory = cpu->mmu.memory;
    uint64_t own_bit = BIT(cpu->common.number), pa = slot_pa(cpu->common.number);
    if (!(read_quadword(memory, HWRPB_FIELD_PA(received_ready)) & own_bit))
        return false;
    struct cpu_slot slot;
    __sync_synchronize();
    physical_copy(memory, false, pa, &slot, sizeof slot);
    bool starts = slot.flags & SLOT_CONTEXT_VALID && slot.received_length >= strlen(start) &&
                  strncasecmp(slot.received, start, strlen(start)) == 0;
    if (starts) {
        cpu->halt = ALPHA_RUNNING;
        pal_start(cpu, console->cpus[0].palcode == &osf_palcode ? PAL_OSF : PAL_OPENVMS,
                  read_quadword(memory, HWRPB_FIELD_PA(restart_pc)), pa,
                  read_quadword(memory, HWRPB_FIELD_PA(vptb)));
        cpu->r[REG_PV] = read_quadword(memory, HWRPB_FIELD_PA(restart_value));
        change_bits(memory, pa + offsetof(struct cpu_slot, flags), 0, SLOT_BOOTING);
    }
    change_bits(memory, HWRPB_FIELD_PA(received_ready), own_bit, 0);
    return starts;
}

bool console_wants_reboot(const struct console *console)
{
    uint64_t flags = read_quadword(console->cpu->mmu.memory, HWRPB_FIELD_PA(slot.flags));
    uint64_t action = bit_field(flags, SLOT_ACTION_SHIFT, 8);
    return action == COLD_BOOT || action == WARM_BOOT;
}
