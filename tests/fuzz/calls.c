/* Any sequence of service calls and C library calls, with arguments that are nearly right. */
#include <fcntl.h>

#include "pal/ia64/cpu.h"
#include "sdk/include/descrip.h"
#include "tests/fuzz/harness.h"
#include "vms_services/core/dispatch.h"
#include "vms_services/ia64/executive.h"
#include "vms_services/ia64/page_table.h"
#include "vms_services/linux/files.h"

/* Each argument that is passed by reference has a cell of its own. */
enum { CELL_BYTES = 128, CELLS = IDLE_DATA, NAMES = IDLE_DATA + 0x1000 };
/* On Itanium, the choices of operation from this one on are Linux/ia64's calls. */
enum { FIRST_BY_BREAK = 0xa0 };

static bool is_itanium(const struct vms_process *process)
{
    return process->architecture == &vms_ia64;
}

/* Places in the address space. Itanium has the last ones too: Linux's regions, the page table and
 * the backing stores. */
static uint64_t choose_base(const struct vms_process *process, uint64_t number)
{
    enum { ON_ALPHA = 6 };
    static const uint64_t bases[] = {
        IDLE_DATA,       0x40000000,
        BIT(31),         BIT(32),
        BIT(42),         -BIT(31),
        BIT(61),         BIT(62),
        3 * BIT(61),     BIT(61) + IA64_LINUX_SPACE_BYTES,
        BIT(63),         IA64_GATE_PAGE,
        IA64_TABLE_BASE, IA64_BACKING_STORES + MODE_USER * IA64_BACKING_SPACING};
    return bases[number % (is_itanium(process) ? COUNT_OF(bases) : ON_ALPHA)];
}

static uint64_t choose_value(struct vms_process *process, struct input *input)
{
    uint64_t routine = is_itanium(process) ? IDLE_DESCRIPTOR : IDLE_ROUTINE;
    uint64_t kind = take(input, 1), small = kind >> 3, earlier = 0;
    switch (kind % 8) {
    case 0: return small;
    case 1: return small * PAGE_BYTES;
    case 2: return choose_base(process, small) + sign_extend(take(input, 1), 8) * PAGE_BYTES;
    case 3: /* what some earlier call returned */
        guest_peek(process, CELLS + small % __VMS_MAX_ARGUMENTS * CELL_BYTES, &earlier, 8);
        return earlier;
    case 4: return BIT(take(input, 1) % 64) - small % 2;
    case 5: return small % 2 ? routine : CELLS + small / 2 * CELL_BYTES;
    case 6: return sign_extend(take(input, 2), 16);
    default: return take(input, 8);
    }
}

static uint64_t choose_argument(struct vms_process *process, struct input *input,
                                enum vms_passing passing, uint64_t cell)
{
    if (passing <= BY_QUAD || take(input, 1) >= 0xf0)
        return choose_value(process, input);
    if (passing == IN_STRING || passing == OUT_STRING) {
        struct dsc$descriptor string = {.dsc$w_length = (uint16_t)take(input, 1),
                                        .dsc$a_pointer = (char *)NAMES};
        guest_write(process, cell, &string, sizeof string);
    } else if (passing < OUT_BYTE) {
        uint64_t value = choose_value(process, input);
        if (passing == IN_RANGE)
            value = with_field(value, 32, 32, choose_value(process, input));
        guest_write(process, cell, &value, sizeof value);
    }
    return cell;
}

static void call_service(struct vms_process *process, struct input *input, uint64_t index)
{
    const struct vms_service *service = &vms_services[index];
    struct vms_call call = {.number = __VMS_FIRST_SERVICE + index};
    uint64_t how = take(input, 1), count = 0, most = service->least_arguments + how % 8;
    for (; count < min_u64(most, __VMS_MAX_ARGUMENTS) && service->arguments[count].name; count++)
        call.arguments[count] = choose_argument(process, input, service->arguments[count].passing,
                                                CELLS + count * CELL_BYTES);
    call.information = how >= 0xf0 ? take(input, 8) : count;
    vms_dispatch(process, &call);
}

static void call_library(struct vms_process *process, struct input *input)
{
    uint64_t number = take(input, 2) % LINUX_CALLS, arguments[LINUX_ARGUMENTS];
    for (size_t i = 0; i < COUNT_OF(arguments); i++)
        arguments[i] = choose_value(process, input);
    int64_t result = linux_call(process, number, arguments);
    guest_write(process, CELLS, &result, sizeof result);
    linux_deliver(process);
}

/* The program makes this call itself, so it takes the processor's way in and out. */
static void call_by_break(struct machine *machine, struct input *input)
{
    enum { NUMBER = 15, FIRST_OF_IA64 = 1024 };
    struct vms_process *process = machine->process;
    struct ia64_cpu *cpu = as_ia64(machine->cpu);
    uint64_t number = take(input, 2);
    if (cpu->stack.dirty < 0 || cpu->stack.dirty > STACKED_REGISTERS - LINUX_ARGUMENTS)
        return;
    cpu->frame = (struct ia64_frame){.size = LINUX_ARGUMENTS};
    ia64_set_register(cpu, NUMBER, number % LINUX_CALLS + (number & BIT(15) ? 0 : FIRST_OF_IA64));
    for (unsigned i = 0; i < LINUX_ARGUMENTS; i++)
        ia64_set_register(cpu, FIRST_STACKED + i, choose_value(process, input));
    ia64_set_pc(cpu, IDLE_CALL);
    machine->type->run(machine, 2);
    if (!machine->has_stopped)
        guest_write(machine->process, CELLS, &cpu->r[IA64_RESULT], sizeof(uint64_t));
}

static void touch_pages(struct vms_process *process, struct input *input)
{
    uint64_t va = choose_value(process, input), value = choose_value(process, input), seen;
    uint64_t offset = take(input, 1);
    for (uint64_t pages = take(input, 1) % 32 + 1; pages--; va += PAGE_BYTES)
        if (guest_write(process, va + offset, &value, sizeof value) &&
            guest_peek(process, va + offset, &seen, sizeof seen))
            REQUIRE(seen == value);
}

void fuzz_calls(enum image_architecture architecture, struct input input)
{
    static const uint8_t contents[5 * PAGE_BYTES + 700] = "a file to map";
    struct settings settings = small_settings();
    uint64_t how = take(&input, 1);
    limit_file_sizes();
    settings.traces_services = how & 1;
    if (how & 2)
        settings.limits.working_set = MIN_WORKING_SET_PAGES * PAGE_BYTES;
    if (how & 4)
        settings.limits.page_file_quota = 4 << 20;
    if (how & 8)
        settings.memory = MIN_RUN_MEMORY;
    struct machine machine;
    if (architecture == IMAGE_IA64)
        load_idle_itanium_program(&machine, &settings, !(how & 16));
    else
        load_idle_program(&machine, &settings);
    struct vms_process *process = machine.process;
    guest_write(process, NAMES, "SECTION_NAME", 12);
    linux_add_file(
        process,
        (struct linux_file){.descriptor = memory_file(contents, sizeof contents).descriptor,
                            .mode = MODE_USER,
                            .node = VIEW_NOWHERE,
                            .flags = O_RDWR},
        0);
    while (input.left && process->ending.kind == VMS_RUNNING) {
        uint64_t choice = take(&input, 1), operation = choice % (__VMS_SERVICE_COUNT + 16);
        if (architecture == IMAGE_IA64 && choice >= FIRST_BY_BREAK)
            call_by_break(&machine, &input);
        else if (operation < __VMS_SERVICE_COUNT)
            call_service(process, &input, operation);
        else if (operation % 2)
            call_library(process, &input);
        else
            touch_pages(process, &input);
        machine.type->run(&machine, 16); /* for any call-back to return */
    }
    machine.type->finish(&machine);
    machine_destroy(&machine);
}
