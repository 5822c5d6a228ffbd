/* What the fuzz targets share: reading their input, files in memory, and small machines. */
#ifndef TESTS_FUZZ_HARNESS_H
#define TESTS_FUZZ_HARNESS_H

#include "emu/jit/jit.h"
#include "emu/machine/machine.h"

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

struct input {
    const uint8_t *data;
    size_t left;
};

/* Up to 8 bytes; zeros once the input is spent. */
uint64_t take(struct input *input, unsigned size);

struct memory_file {
    int descriptor;
    char path[32];
};

struct memory_file memory_file(const void *data, size_t size);

/* For a target whose guest can write a file. One `fallocate` could otherwise fill the host. */
void limit_file_sizes(void);

/* Deterministic, interpreted, and with 4 MB of RAM. */
struct settings small_settings(void);

/* From one byte. Code is translated at once or nearly, for a host that may lack features. */
struct jit_options choose_jit_options(struct input *input);

/* Runs for at most that many instructions. */
void run_briefly(struct machine *machine, uint64_t instructions);

/* Whatever state a guest can reach must pass the checks that loading makes. */
void save_and_restore(struct machine *machine);

/* A read or a write. The low two bits of `how` give its width, and the next says which. */
void use_address(struct physical_memory *memory, uint64_t how, uint64_t pa, struct input *input);

/* Writes an Itanium bundle. */
void put_bundle(uint8_t *bytes, uint64_t template, const uint64_t slots[3]);
/* The bundle is `br .` and two no-ops. */
void put_spinning_bundle(uint8_t *bytes);

/* An ELF file with one segment, of four pages, in which the code follows the headers. */
enum { CODE_OFFSET = 0x100, MAX_CODE_BYTES = 0x100 };
struct tiny_image {
    enum image_architecture architecture;
    uint64_t va, pa, entry;
    uint8_t code[MAX_CODE_BYTES];
};
struct memory_file tiny_file(const struct tiny_image *image);

/* A program that spins. It has a routine that returns at once, and writable pages. On Itanium it
 * may be built as for Linux, and also has a bundle that makes a system call. */
enum { IDLE_BASE = 0x10000, IDLE_ENTRY = IDLE_BASE + CODE_OFFSET, IDLE_DATA = 0x12000 };
enum {
    IDLE_ROUTINE = IDLE_ENTRY + 4,
    IDLE_DESCRIPTOR = IDLE_ENTRY + 64,
    IDLE_CALL = IDLE_ENTRY + 32
};
void load_idle_program(struct machine *machine, struct settings *settings);
void load_idle_itanium_program(struct machine *machine, struct settings *settings,
                               bool is_for_linux);

/* In calls.c: the input as a sequence of calls by that program. */
void fuzz_calls(enum image_architecture architecture, struct input input);

/* Gives the disk's first sector the checksum that a boot block needs. */
void seal_boot_block(uint8_t *sector);
/* A small disk whose loader spins. */
struct memory_file spinning_disk(void);

#define REQUIRE(condition) ((condition) ? (void)0 : __builtin_trap())

#endif
