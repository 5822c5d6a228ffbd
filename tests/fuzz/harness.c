#include "tests/fuzz/harness.h"

#include <elf.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include "emu/cli/options.h"
#include "emu/devices/clock.h"
#include "emu/machine/program.h"
#include "firmware/srm/console.h"

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc, (void)argv;
    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0); /* clearing huge pages would take most of the time */
    REQUIRE(freopen("/dev/null", "r", stdin));
    return 0;
}

uint64_t take(struct input *input, unsigned size)
{
    size = (unsigned)min_u64(size, input->left);
    uint64_t value = size ? load_le(input->data, size) : 0;
    input->data += size;
    input->left -= size;
    return value;
}

struct memory_file memory_file(const void *data, size_t size)
{
    struct memory_file file = {memfd_create("input", MFD_CLOEXEC)};
    REQUIRE(pwrite(file.descriptor, data, size, 0) == (ssize_t)size);
    snprintf(file.path, sizeof file.path, "/proc/self/fd/%d", file.descriptor);
    return file;
}

void limit_file_sizes(void)
{
    enum { LONGEST_FILE = 1 << 26 };
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){LONGEST_FILE, LONGEST_FILE});
}

struct settings small_settings(void)
{
    struct settings settings = default_command_line(COMMAND_RUN).settings;
    settings.engine = ENGINE_INTERPRETER;
    settings.memory = 4 << 20;
    return settings;
}

void run_briefly(struct machine *machine, uint64_t instructions)
{
    enum { SLICES = 8 }; /* a machine may cut any of them short */
    for (unsigned slice = 0; slice < SLICES && !machine->has_stopped; slice++)
        machine->type->run(machine, instructions / SLICES);
}

void save_and_restore(struct machine *machine)
{
    void *state = NULL;
    clock_hold(machine->clock);
    REQUIRE(machine->type->save(machine, &state) && machine->type->restore(machine, state));
    free(state);
}

void use_address(struct physical_memory *memory, uint64_t how, uint64_t pa, struct input *input)
{
    unsigned width = 1U << how % 4;
    uint64_t value;
    pa = align_down(pa, width);
    if (how & 4)
        physical_write(memory, pa, width, take(input, width));
    else if (physical_read(memory, pa, width, &value))
        REQUIRE(value <= low_mask(8 * width));
}

struct jit_options choose_jit_options(struct input *input)
{
    struct jit_options options = jit_default_options();
    uint64_t how = take(input, 1);
    options.warm_up = how >> 7;
    options.host_features &= ~(unsigned)how;
    if (how & BIT(6))
        jit_make_eager(&options);
    return options;
}

void put_bundle(uint8_t *bytes, uint64_t template, const uint64_t slots[3])
{
    store_le(bytes, 8, template | slots[0] << 5 | slots[1] << 46);
    store_le(bytes + 8, 8, slots[1] >> 18 | slots[2] << 23);
}

enum { TEMPLATE_MIB = 0x11, NO_OPERATION = 1 << 27 };
#define BRANCH_TO_ITSELF BIT(39)

void put_spinning_bundle(uint8_t *bytes)
{
    put_bundle(bytes, TEMPLATE_MIB, (uint64_t[]){NO_OPERATION, NO_OPERATION, BRANCH_TO_ITSELF});
}

/* A note, even an empty one, marks an Itanium program as Linux's. */
static struct memory_file write_image(const struct tiny_image *image, bool has_note)
{
    const Elf64_Ehdr header = {
        .e_ident = {ELFMAG0, 'E', 'L', 'F', ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
        .e_type = ET_EXEC,
        .e_machine = image->architecture == IMAGE_IA64 ? EM_IA_64 : EM_ALPHA,
        .e_version = EV_CURRENT,
        .e_entry = image->entry,
        .e_phoff = sizeof(Elf64_Ehdr),
        .e_phentsize = sizeof(Elf64_Phdr),
        .e_phnum = has_note ? 2 : 1};
    uint8_t bytes[CODE_OFFSET + MAX_CODE_BYTES] = {0};
    const Elf64_Phdr segments[] = {{.p_type = PT_LOAD,
                                    .p_flags = PF_R | PF_W | PF_X,
                                    .p_vaddr = image->va,
                                    .p_paddr = image->pa,
                                    .p_filesz = sizeof bytes,
                                    .p_memsz = 4 * PAGE_BYTES},
                                   {.p_type = PT_NOTE}};
    memcpy(bytes, &header, sizeof header);
    memcpy(bytes + sizeof header, segments, sizeof segments);
    memcpy(bytes + CODE_OFFSET, image->code, sizeof image->code);
    return memory_file(bytes, sizeof bytes);
}

struct memory_file tiny_file(const struct tiny_image *image)
{
    return write_image(image, false);
}

/* The file is made once, and `arguments` must last as long. */
struct idle_file {
    struct memory_file file;
    char *arguments[2];
};

static void load_idle(struct machine *machine, struct settings *settings, struct idle_file *idle,
                      struct tiny_image *image, bool has_note)
{
    struct error error;
    image->va = image->pa = IDLE_BASE;
    image->entry = IDLE_ENTRY;
    if (!idle->arguments[0]) {
        idle->file = write_image(image, has_note);
        idle->arguments[0] = idle->file.path;
    }
    settings->arguments = idle->arguments;
    REQUIRE(program_load(machine, settings, &error));
}

void load_idle_program(struct machine *machine, struct settings *settings)
{
    static struct idle_file idle;
    struct tiny_image image = {.architecture = IMAGE_ALPHA};
    store_le(image.code, 4, 0xc3ffffff);                               /* br . */
    store_le(image.code + (IDLE_ROUTINE - IDLE_ENTRY), 4, 0x6bfa8001); /* ret */
    load_idle(machine, settings, &idle, &image, false);
}

void load_idle_itanium_program(struct machine *machine, struct settings *settings,
                               bool is_for_linux)
{
    enum { ROUTINE = 16 };
    const uint64_t br_ret = 0x108001100, break_call = BIT(36);
    static struct idle_file idle[2];
    struct tiny_image image = {.architecture = IMAGE_IA64};
    put_spinning_bundle(image.code);
    put_bundle(image.code + ROUTINE, TEMPLATE_MIB,
               (uint64_t[]){NO_OPERATION, NO_OPERATION, br_ret});
    put_bundle(image.code + (IDLE_CALL - IDLE_ENTRY), TEMPLATE_MIB,
               (uint64_t[]){break_call, NO_OPERATION, NO_OPERATION});
    put_spinning_bundle(image.code + (IDLE_CALL - IDLE_ENTRY) + 16);
    store_le(image.code + (IDLE_DESCRIPTOR - IDLE_ENTRY), 8, IDLE_ENTRY + ROUTINE);
    load_idle(machine, settings, &idle[is_for_linux], &image, is_for_linux);
}

void seal_boot_block(uint8_t *sector)
{
    enum { CHECKSUM = 504 };
    uint64_t sum = 0;
    for (unsigned offset = 0; offset < CHECKSUM; offset += 8)
        sum += load_le(sector + offset, 8);
    store_le(sector + CHECKSUM, 8, sum);
}

struct memory_file spinning_disk(void)
{
    uint8_t disk[16 * SECTOR_BYTES] = {[480] = 1, [488] = 1}; /* one block of loader, in block 1 */
    store_le(disk + SECTOR_BYTES, 4, 0xc3ffffff);             /* br . */
    seal_boot_block(disk);
    return memory_file(disk, sizeof disk);
}
