/* The Itanium's side of the debugger. */
#include <inttypes.h>

#include "emu/ia64/engine.h"
#include "emu/ia64/float_format.h"
#include "emu/ia64/processor.h"
#include "mmu/ia64/explain.h"
#include "pal/ia64/interrupts.h"
#include "pal/ia64/stack.h"
#include "vms_services/ia64/executive.h"

/* gdb's numbering. It reads the stacked registers from the backing store, not from these. */
enum { GDB_F0 = 128, GDB_P0 = 256, GDB_B0 = 320 };
enum {
    GDB_NATS = 328 /* no register, and so 0 */,
    GDB_PR = 330,
    GDB_IP,
    GDB_PSR,
    GDB_CFM,
    GDB_AR0
};
enum {
    GDB_REGISTERS = GDB_AR0 + IA64_REGISTERS,
    FLOAT_BYTES = 16,
    THREAD_POINTER = 13,
    EPILOGUE_COUNT_BITS = 6
};
/* The bits of an address that choose its NaT bit. */
enum { NAT_SHIFT = 3, NAT_BITS = 6 };

static uint64_t register_value(const struct ia64_cpu *cpu, unsigned number)
{
    switch (number) {
    /* What lies beyond the frame is no part of the state, and depends on the engine. */
    case 0 ... GDB_F0 - 1:
        return number < FIRST_STACKED + (unsigned)cpu->frame.size ? cpu->r[number] : 0;
    case GDB_P0 ... GDB_B0 - 1: return cpu->pr >> (number - GDB_P0) & 1;
    case GDB_B0 ... GDB_B0 + 7: return cpu->b[number - GDB_B0];
    case GDB_PR: return ia64_read_predicates(cpu);
    case GDB_IP: return cpu->ip;
    case GDB_PSR: return with_field(cpu->mmu.psr, PSR_RI_SHIFT, 2, cpu->slot);
    case GDB_CFM: return ia64_pack_frame(cpu->frame);
    /* gdb expects the frame to have been covered, as it is for a process stopped under Linux. */
    case GDB_AR0 + AR_BSP: return ia64_skip_registers(ia64_bsp(cpu), cpu->frame.size);
    case GDB_AR0 + AR_ITC: return cpu->ar[AR_ITC] + ia64_cycles(cpu);
    default: return number >= GDB_AR0 ? cpu->ar[number - GDB_AR0] : 0;
    }
}

static size_t read_register(const struct cpu *processor, unsigned number, uint8_t *bytes)
{
    const struct ia64_cpu *cpu = as_const_ia64(processor);
    if (number < GDB_F0 || number >= GDB_P0) {
        store_le(bytes, 8, register_value(cpu, number));
        return 8;
    }
    store_le(bytes, 8, cpu->f[number - GDB_F0].significand);
    store_le(bytes + 8, 8, float_sign_and_exponent(cpu->f[number - GDB_F0]));
    return FLOAT_BYTES;
}

/* Leaves all the stacked registers in memory, up to `end`, to be loaded when the processor runs. */
static void place_frame(struct ia64_cpu *cpu, uint64_t end, struct ia64_frame frame)
{
    ia64_set_bases(cpu, 0, 0, 0);
    cpu->frame =
        (struct ia64_frame){.size = frame.size, .locals = frame.locals, .rotating = frame.rotating};
    ia64_set_bases(cpu, frame.general_base, frame.float_base, frame.predicate_base);
    cpu->ar[AR_BSPSTORE] = align_down(end, sizeof end);
    cpu->stack.dirty = -(int)frame.size;
    cpu->stack.is_filling = frame.size != 0;
}

static bool store_stacked_registers(struct machine *machine, uint64_t end)
{
    struct ia64_cpu *cpu = as_ia64(machine->cpu);
    uint64_t nats = cpu->ar[AR_RNAT];
    for (uint64_t va = cpu->ar[AR_BSPSTORE]; va < end; va += sizeof va) {
        struct ia64_register_home home = {.value = &nats};
        int64_t index = ia64_register_at(cpu->ar[AR_BSPSTORE], cpu->stack.dirty, va);
        if (index >= 0 && ia64_live_register(cpu, (unsigned)index, &home))
            nats = with_field(nats, (unsigned)bit_field(va, NAT_SHIFT, NAT_BITS), 1, *home.nat);
        if (!machine_poke(machine, va, home.value, sizeof *home.value))
            return false;
    }
    cpu->ar[AR_RNAT] = nats;
    return true;
}

/* To call a function, gdb moves the end of the backing store and changes the frame marker. It takes
 * every register to be in memory then, and puts the arguments beyond them. */
static bool prepare_write(struct machine *machine, unsigned number)
{
    struct ia64_cpu *cpu = as_ia64(machine->cpu);
    const struct ia64_frame frame = cpu->frame;
    uint64_t end = register_value(cpu, GDB_AR0 + AR_BSP);
    if (number != GDB_CFM && number != GDB_AR0 + AR_BSP)
        return true;
    if (machine->process)
        ia64_grow_backing_store(machine->process->space_owner, cpu_mode(machine->cpu),
                                ia64_skip_registers(end, STACKED_REGISTERS));
    ia64_set_bases(cpu, 0, 0, 0);
    bool is_stored = store_stacked_registers(machine, end);
    ia64_set_bases(cpu, frame.general_base, frame.float_base, frame.predicate_base);
    if (is_stored)
        place_frame(cpu, end, frame);
    return is_stored;
}

/* The engine's own registers, such as BSPSTORE, cannot be changed. */
static void write_register(struct cpu *processor, unsigned number, const uint8_t *bytes)
{
    struct ia64_cpu *cpu = as_ia64(processor);
    uint64_t value = load_le(bytes, 8);
    switch (number) {
    case 1 ... GDB_F0 - 1: ia64_set_register(cpu, number, value); break;
    case GDB_F0 + 2 ... GDB_P0 - 1:
        cpu->f[number - GDB_F0] = float_from_exponent(value, load_le(bytes + 8, 8));
        break;
    case GDB_B0 ... GDB_B0 + 7: cpu->b[number - GDB_B0] = value; break;
    case GDB_PR: ia64_write_predicates(cpu, value); break;
    case GDB_IP: ia64_set_pc(cpu, align_down(value, BUNDLE_BYTES) + cpu->slot); break;
    case GDB_PSR: ia64_set_pc(cpu, cpu->ip + bit_field(value, PSR_RI_SHIFT, 2)); break;
    case GDB_CFM: place_frame(cpu, cpu->ar[AR_BSPSTORE], ia64_unpack_frame(value)); break;
    case GDB_AR0 + AR_BSP: place_frame(cpu, value, cpu->frame); break;
    case GDB_AR0 + AR_EC: cpu->ar[AR_EC] = value & low_mask(EPILOGUE_COUNT_BITS); break;
    case GDB_AR0 + AR_CCV:
    case GDB_AR0 + AR_UNAT:
    case GDB_AR0 + AR_PFS:
    case GDB_AR0 + AR_LC: cpu->ar[number - GDB_AR0] = value; break;
    default: break;
    }
}

static uint8_t *unstored_byte(struct cpu *processor, uint64_t va)
{
    struct ia64_cpu *cpu = as_ia64(processor);
    struct ia64_register_home home;
    int64_t index = ia64_register_at(cpu->ar[AR_BSPSTORE], cpu->stack.dirty, align_down(va, 8));
    return index >= 0 && ia64_live_register(cpu, (unsigned)index, &home)
               ? (uint8_t *)home.value + va % 8
               : NULL;
}

static struct range unstored_range(const struct cpu *processor)
{
    const struct ia64_cpu *cpu = as_const_ia64(processor);
    return (struct range){cpu->ar[AR_BSPSTORE], register_value(cpu, GDB_AR0 + AR_BSP)};
}

static const struct ia64_mmu *mmu_of(const struct cpu *cpu)
{
    return &as_const_ia64(cpu)->mmu;
}

static bool is_interrupt_due(const struct cpu *cpu)
{
    return ia64_is_interrupt_due(as_const_ia64(cpu));
}

static void observe(struct cpu *cpu, const struct mmu_observer *observer, bool has_watches)
{
    ia64_mmu_observe(&as_ia64(cpu)->mmu, observer, has_watches);
}

/* The address spaces of a kernel other than Linux are told apart by the id of region 0. */
static uint64_t root(const struct cpu *cpu)
{
    uint64_t root_pa;
    if (as_const_ia64(cpu)->linux_kernel.levels)
        return as_const_ia64(cpu)->ar[AR_LINUX_ROOT];
    return ia64_executive_root(cpu, &root_pa) ? root_pa : identifier_field(mmu_of(cpu)->rr[0]);
}

static struct table_path linux_path(const struct ia64_cpu *cpu, uint64_t root_pa, uint64_t va)
{
    const struct ia64_linux_walk walk = ia64_linux_walk(cpu, root_pa, va);
    struct table_path found = {.levels = walk.levels};
    for (unsigned i = 0; i < walk.levels; i++) {
        found.step[i].pa = walk.step[i].pa;
        found.step[i].entry = walk.step[i].entry;
    }
    return found;
}

static struct table_path path(const struct cpu *cpu, uint64_t root_pa, uint64_t va)
{
    struct table_path found = {0};
    uint64_t own_root;
    if (as_const_ia64(cpu)->linux_kernel.levels)
        return linux_path(as_const_ia64(cpu), root_pa, va);
    if (ia64_executive_root(cpu, &own_root)) {
        struct ia64_table_walk walk = ia64_walk_table(mmu_of(cpu)->memory, root_pa, va);
        for (; found.levels < walk.levels; found.levels++) {
            found.step[found.levels].pa = walk.step[found.levels].pa;
            found.step[found.levels].entry = walk.step[found.levels].entry;
        }
        return found;
    }
    struct ia64_walk walk;
    ia64_walk_vhpt(mmu_of(cpu), va, &walk);
    found.levels = walk.has_read_table;
    found.step[0].pa = walk.table_pa;
    found.step[0].entry = walk.table_words[0];
    return found;
}

static void print_entry(const struct cpu *cpu, FILE *out, uint64_t entry)
{
    (void)cpu;
    ia64_print_entry(out, entry);
}

static void print_tlb(const struct cpu *cpu, FILE *out)
{
    fputs("Inserted translations, by region id and address within the region:\n", out);
    for (enum ia64_side side = SIDE_DATA; side < IA64_SIDES; side++)
        for (unsigned i = 0; i < IA64_TRS + IA64_TCS; i++) {
            const struct ia64_entry *entry = &mmu_of(cpu)->entries[side][i];
            if (!entry->shift)
                continue;
            fprintf(out, "  %cT%c %2u  %06X %013" PRIX64 " %6" PRIu64 " KB  ", "DI"[side],
                    i < IA64_TRS ? 'R' : 'C', i < IA64_TRS ? i : i - IA64_TRS, entry->rid,
                    entry->start, BIT(entry->shift) >> 10);
            ia64_print_entry(out, entry->word);
            fputc('\n', out);
        }
}

struct listing {
    page_visitor *visit;
    void *context;
};

/* The visitor's pages are Alpha's size, whatever Linux's are. */
static void list_page(void *context, uint64_t va, unsigned shift, uint64_t entry)
{
    const struct listing *listing = context;
    bool is_user = ia64_rights(entry, MODE_USER) != 0;
    unsigned rights = ia64_rights(entry, is_user ? MODE_USER : MODE_KERNEL);
    char text[16];
    snprintf(text, sizeof text, "%c%c%c %s", rights & RIGHT_READ ? 'r' : '-',
             rights & RIGHT_WRITE ? 'w' : '-', rights & RIGHT_EXECUTE ? 'x' : '-',
             is_user ? "user" : "kernel");
    /* Every process has the gate page, so that is no sign of one. */
    is_user &= va >> IA64_REGION_SHIFT < LINUX_KERNEL_REGION;
    for (uint64_t at = align_up(va, PAGE_BYTES); at - va < BIT(shift); at += PAGE_BYTES)
        listing->visit(listing->context, at, text, is_user);
}

static bool each_page(const struct cpu *processor, uint64_t root_pa, page_visitor *visit,
                      void *context)
{
    const struct ia64_cpu *cpu = as_const_ia64(processor);
    return cpu->linux_kernel.levels &&
           ia64_linux_each_page(cpu, root_pa, list_page, &(struct listing){visit, context});
}

const struct processor_debug ia64_debug = {
    .register_count = GDB_REGISTERS,
    .read_register = read_register,
    .write_register = write_register,
    .thread_pointer = THREAD_POINTER,
    .prepare_write = prepare_write,
    .unstored_byte = unstored_byte,
    .unstored_range = unstored_range,
    .core_general = {.runs = {{.first = 0, .count = FIRST_STACKED},
                              {.first = GDB_NATS, .count = 1},
                              {.first = GDB_PR, .count = 1},
                              {.first = GDB_B0, .count = 8},
                              {.first = GDB_IP, .count = 1},
                              {.first = GDB_CFM, .count = 1},
                              {.first = GDB_PSR, .count = 1},
                              {.first = GDB_AR0 + AR_RSC, .count = AR_RNAT - AR_RSC + 1},
                              {.first = GDB_AR0 + AR_CCV, .count = 1},
                              {.first = GDB_AR0 + AR_UNAT, .count = 1},
                              {.first = GDB_AR0 + AR_FPSR, .count = 1},
                              {.first = GDB_AR0 + AR_PFS, .count = AR_EC - AR_PFS + 1}},
                     .padded_bytes = IA64_REGISTERS * sizeof(uint64_t)},
    .core_floating.runs = {{.first = GDB_F0, .count = IA64_REGISTERS}},
    .step = ia64_engine_step,
    .is_interrupt_due = is_interrupt_due,
    .observe = observe,
    .root = root,
    .path = path,
    .print_entry = print_entry,
    .print_tlb = print_tlb,
    .each_page = each_page,
    .check_tlb = ia64_check_tlb,
};
