/* An image's header, and the sections that it describes. */
#include "firmware/image/native.h"

#include <inttypes.h>

#include "firmware/image/native_symbols.h"
#include "host/allocate.h"

/* Offsets in the header, and then in each of the blocks that it leads to. */
enum {
    HEADER_SIZE = 8,
    HEADER_SECTIONS = 12,
    HEADER_ACTIVATION = 16,
    HEADER_SYMBOLS = 20,
    HEADER_IDENTIFICATION = 24,
    HEADER_FIXUPS = 32,
    HEADER_VECTOR = 40,
    HEADER_TYPE = 52,
    HEADER_LINK_FLAGS = 80,
    HEADER_IDENT = 84,
    HEADER_VECTOR_BYTES = 96,
    HEADER_FIXED_BYTES = 104,
};
enum { ACTIVATION_TRANSFERS = 8, ACTIVATION_INITIALIZER = 40, ACTIVATION_BYTES = 48 };
enum {
    SYMBOLS_DST_BLOCK = 8,
    SYMBOLS_DST_BYTES = 12,
    SYMBOLS_GST_BLOCK = 16,
    SYMBOLS_MODULES_BLOCK = 24,
    SYMBOLS_MODULES_BYTES = 28,
    SYMBOLS_BYTES = 32
};
enum {
    SECTION_SIZE = 8,
    SECTION_LENGTH = 12,
    SECTION_VA = 16,
    SECTION_FLAGS = 24,
    SECTION_BLOCK = 28,
    SECTION_MATCH = 33,
    SECTION_TYPE = 34,
    SECTION_BYTES = 36,
    SECTION_IDENT = 36, /* these two are only in a global one */
    SECTION_NAME = 40,
};

enum { TYPE_EXECUTABLE = 1, TYPE_SHAREABLE = 2 };
enum { FLAG_GLOBAL = 1, FLAG_DEMAND_ZERO = 4, FLAG_WRITABLE = 8, SECTION_TYPE_STACK = 253 };
enum { RECORD_MODULE_HEADER = 8, RECORD_END_OF_MODULE = 9 };

/* P1 is for the stacks and the run-time image. */
#define P1_BASE BIT(30)
#define P2_BASE BIT(31)

/* The vector offset of SYS$IMGSTA, which would set up the traceback that the executive gives. */
enum { TRACEBACK_TRANSFER = 0x340, DESCRIPTOR_ENTRY = 8 };

static uint64_t longword(const struct image *image, uint64_t offset)
{
    return load_le(image->file.data + offset, 4);
}

static uint64_t quadword(const struct image *image, uint64_t offset)
{
    return load_le(image->file.data + offset, 8);
}

static uint64_t block_offset(uint64_t block)
{
    return (block - 1) * NATIVE_BLOCK_BYTES;
}

static bool is_within(uint64_t offset, uint64_t length, uint64_t size)
{
    return offset <= size && length <= size - offset;
}

static bool check_in_file(const struct image *image, uint64_t offset, uint64_t length,
                          const char *part, struct error *error)
{
    if (is_within(offset, length, image->file.length))
        return true;
    bool may_be_text =
        native_may_have_lost_line_endings(&image->file, offset + length - image->file.length);
    return fail(error, "the file is cut short%s: %s ends beyond its %zu bytes",
                may_be_text ? ", or has lost bytes in a text-mode transfer" : "", part,
                image->file.length);
}

static bool check_header(const struct image *image, struct error *error)
{
    if (!check_in_file(image, 0, NATIVE_BLOCK_BYTES, "the image header", error))
        return false;
    uint64_t type = longword(image, HEADER_TYPE);
    if (type != TYPE_EXECUTABLE && type != TYPE_SHAREABLE)
        return fail(error, "its image header is damaged: there is no image type %" PRIu64, type);
    if (type == TYPE_SHAREABLE && image->role != IMAGE_LIBRARY)
        return fail(error, "it is a shareable image, not a program; run an image that uses it");
    if (type == TYPE_EXECUTABLE && image->role == IMAGE_LIBRARY)
        return fail(error, "it is a program, not a shareable image");
    uint64_t activation = longword(image, HEADER_ACTIVATION);
    if (longword(image, HEADER_SECTIONS) < HEADER_FIXED_BYTES ||
        !is_within(activation, ACTIVATION_BYTES, NATIVE_BLOCK_BYTES) ||
        !is_within(longword(image, HEADER_SYMBOLS), SYMBOLS_BYTES, NATIVE_BLOCK_BYTES))
        return fail(error, "its image header is damaged: one of its parts lies outside it");
    return check_in_file(image, 0, longword(image, HEADER_SIZE), "the image header", error);
}

/* Gives each section's descriptor to `take`. The list skips to the next block at a size of -1. */
static bool for_each_section(struct image *image,
                             bool (*take)(struct image *image, uint64_t at, struct error *error),
                             struct error *error)
{
    uint64_t end = longword(image, HEADER_SIZE), at = longword(image, HEADER_SECTIONS);
    while (is_within(at, SECTION_SIZE + 4, end)) {
        uint64_t size = longword(image, at + SECTION_SIZE);
        if (size == 0)
            return true;
        if (size == UINT32_MAX) {
            at = align_up(at + 1, NATIVE_BLOCK_BYTES);
            continue;
        }
        if (size < SECTION_BYTES || !is_within(at, size, end))
            break;
        if (!take(image, at, error))
            return false;
        at += size;
    }
    return fail(error, "its image header is damaged: the list of sections does not end within it");
}

static bool add_section(struct image *image, uint64_t at, struct error *error)
{
    uint64_t flags = longword(image, at + SECTION_FLAGS),
             block = longword(image, at + SECTION_BLOCK);
    struct image_segment section = {.va = quadword(image, at + SECTION_VA),
                                    .length = longword(image, at + SECTION_LENGTH),
                                    .contents = image->file.data,
                                    .is_writable = flags & FLAG_WRITABLE};
    if (flags & FLAG_GLOBAL && longword(image, at + SECTION_SIZE) <= SECTION_NAME)
        return fail(error, "its image header is damaged: %s",
                    native_has_returns_for_line_feeds(&image->file)
                        ? "a transfer in text mode has turned line feeds into carriage returns"
                        : "a global section has no name");
    if (flags & FLAG_GLOBAL || section.length == 0 ||
        image->file.data[at + SECTION_TYPE] == SECTION_TYPE_STACK)
        return true;
    if (image->segment_count == MAX_IMAGE_SEGMENTS)
        return fail(error, "it has over %d sections", MAX_IMAGE_SEGMENTS);
    if (!is_aligned(section.va, NATIVE_PAGE_BYTES) || section.va > INT64_MAX)
        return fail(error, "its image header is damaged: no section can start at %" PRIX64,
                    section.va);
    if (section.va < P2_BASE && section.va + section.length > P1_BASE)
        return fail(error, "its section at %" PRIX64 " does not fit in P0 or P2", section.va);
    if (block != 0 && !(flags & FLAG_DEMAND_ZERO)) {
        if (!check_in_file(image, block_offset(block), section.length, "a section", error))
            return false;
        section.contents += block_offset(block);
        section.contents_length = section.length;
    }
    image->segments[image->segment_count++] = section;
    return true;
}

/* A global section's name is the shareable image's, with a suffix such as _001. */
static bool note_version(struct image *image, uint64_t at, struct error *error)
{
    enum { SUFFIX = sizeof "_001" - 1, MATCH_MASK = 3 };
    if (!(longword(image, at + SECTION_FLAGS) & FLAG_GLOBAL))
        return true;
    const uint8_t *name = image->file.data + at + SECTION_NAME;
    if (!is_within(SECTION_NAME + 1, name[0], longword(image, at + SECTION_SIZE)))
        return fail(error, "its image header is damaged: a global section's name is too long");
    for (size_t i = 0; i < image->native->library_count; i++) {
        struct native_library *library = &image->native->libraries[i];
        size_t length = strlen(library->name);
        if (name[0] == length + SUFFIX && memcmp(name + 1, library->name, length) == 0) {
            library->ident = (uint32_t)longword(image, at + SECTION_IDENT);
            library->match = image->file.data[at + SECTION_MATCH] & MATCH_MASK;
        }
    }
    return true;
}

const uint8_t *native_bytes(const struct image *image, uint64_t va, uint64_t length)
{
    for (size_t i = 0; i < image->segment_count; i++) {
        const struct image_segment *section = &image->segments[i];
        if (is_within(va - section->va, length, section->contents_length))
            return section->contents + (va - section->va);
    }
    return NULL;
}

static bool find_transfer(struct image *image, struct error *error)
{
    uint64_t activation = longword(image, HEADER_ACTIVATION);
    uint64_t at = activation + ACTIVATION_TRANSFERS;
    if (image->role == IMAGE_LIBRARY)
        return activation == 0 || quadword(image, activation + ACTIVATION_INITIALIZER) == 0 ||
               fail(error, "it asks to be initialized by LIB$INITIALIZE, which only a program may");
    if (longword(image, at) == TRACEBACK_TRANSFER)
        at += sizeof(uint64_t);
    if (activation == 0 || quadword(image, at) == 0)
        return fail(error, "it has no transfer address: it was linked without a main routine");
    const uint8_t *entry = native_bytes(image, quadword(image, at) + DESCRIPTOR_ENTRY, 8);
    if (!entry || !image_holds(image, load_le(entry, 8)))
        return fail(error, "it is damaged: its transfer address, %" PRIX64 ", leads to no code",
                    quadword(image, at));
    image->entry = load_le(entry, 8);
    image->native->transfer_offset = (uint32_t)at;
    return true;
}

struct native_span native_next_record(struct native_span *records)
{
    enum { LENGTH_BYTES = 2, TYPE_AND_SIZE_BYTES = 4 };
    uint64_t length = records->length < LENGTH_BYTES ? 0 : load_le(records->data, LENGTH_BYTES);
    if (length < TYPE_AND_SIZE_BYTES || !is_within(LENGTH_BYTES, length, records->length))
        return (struct native_span){0};
    const struct native_span record = {.data = records->data + LENGTH_BYTES, .length = length};
    uint64_t step = min_u64(LENGTH_BYTES + align_up(length, 2), records->length);
    records->data += step;
    records->length -= step;
    return record;
}

static bool starts_symbol_table(const struct image *image, uint64_t offset)
{
    struct native_span rest = {image->file.data + offset, image->file.length - offset};
    const struct native_span first = native_next_record(&rest);
    return first.length && load_le(first.data, 2) == RECORD_MODULE_HEADER &&
           load_le(first.data + 2, 2) == first.length;
}

/* GNU ld ends the file with this table, so it shows whether any bytes have been lost. A table that
 * is only unfamiliar is no reason to refuse the program. */
static bool find_global_symbols(struct image *image, uint64_t offset, struct error *error)
{
    enum { LEAST_TABLE = 64, LENGTH_BYTES = 2 };
    if (!check_in_file(image, offset, LEAST_TABLE, "the symbol table", error))
        return false;
    if (!starts_symbol_table(image, offset)) {
        for (uint64_t lost = 1; lost < min_u64(offset, NATIVE_PAGE_BYTES); lost++)
            if (starts_symbol_table(image, offset - lost))
                return fail(error,
                            "it has lost %" PRIu64 " of its bytes, as happens in a text-mode "
                            "transfer; copy it again in binary mode",
                            lost);
        return true;
    }
    struct native_span rest = {image->file.data + offset, image->file.length - offset}, record;
    image->native->global_symbols = rest;
    while ((record = native_next_record(&rest)).length != 0)
        if (load_le(record.data, 2) == RECORD_END_OF_MODULE)
            break;
    image->native->global_symbols.length -= rest.length;
    if (record.length != 0 ||
        (rest.length >= LENGTH_BYTES && load_le(rest.data, 2) <= rest.length - LENGTH_BYTES))
        return true;
    return fail(error, "the file is cut short: the symbol table ends beyond its %zu bytes",
                image->file.length);
}

static bool find_symbols(struct image *image, struct error *error)
{
    uint64_t at = longword(image, HEADER_SYMBOLS);
    if (at == 0)
        return true;
    uint64_t block = longword(image, at + SYMBOLS_DST_BLOCK);
    uint64_t length = longword(image, at + SYMBOLS_DST_BYTES);
    if (block != 0) {
        if (!check_in_file(image, block_offset(block), align_up(length, NATIVE_BLOCK_BYTES),
                           "the traceback table", error))
            return false;
        image->native->traceback =
            (struct native_span){image->file.data + block_offset(block), length};
    }
    block = longword(image, at + SYMBOLS_MODULES_BLOCK);
    length = align_up(longword(image, at + SYMBOLS_MODULES_BYTES), NATIVE_BLOCK_BYTES);
    if (block != 0 &&
        !check_in_file(image, block_offset(block), length, "the table of modules", error))
        return false;
    block = longword(image, at + SYMBOLS_GST_BLOCK);
    return block == 0 || find_global_symbols(image, block_offset(block), error);
}

static struct native_span find_name(const struct image *image)
{
    enum { IDENTIFICATION_NAME = 16 };
    uint64_t at = longword(image, HEADER_IDENTIFICATION) + IDENTIFICATION_NAME;
    if (!is_within(at, 1 + MAX_NATIVE_NAME, NATIVE_BLOCK_BYTES))
        return (struct native_span){0};
    const uint8_t *counted = image->file.data + at;
    return (struct native_span){.data = counted + 1,
                                .length = min_u64(counted[0], MAX_NATIVE_NAME)};
}

bool native_is_program(const struct bytes *file)
{
    return native_recognizes(file) && file->length >= HEADER_TYPE + 4 &&
           load_le(file->data + HEADER_TYPE, 4) == TYPE_EXECUTABLE;
}

bool native_parse(struct image *image, struct error *error)
{
    if (!native_check_origin(&image->file, error) || !check_header(image, error))
        return false;
    struct native_image *native = image->native = must_allocate(sizeof *native);
    image->architecture = IMAGE_ALPHA;
    image->segments = must_allocate(MAX_IMAGE_SEGMENTS * sizeof *image->segments);
    native->name = find_name(image);
    native->link_flags = (uint32_t)longword(image, HEADER_LINK_FLAGS);
    native->ident = (uint32_t)longword(image, HEADER_IDENT);
    if (!for_each_section(image, add_section, error) || !image_sort_segments(image, error) ||
        !find_symbols(image, error) || !find_transfer(image, error) ||
        !native_read_fixups(image, quadword(image, HEADER_FIXUPS), error) ||
        !for_each_section(image, note_version, error))
        return false;
    native->vector_place = quadword(image, HEADER_VECTOR) - image->segments[0].va;
    native->vector_bytes = longword(image, HEADER_VECTOR_BYTES);
    native->symbol_file = native_symbol_file(image, NULL);
    elf_version(EV_CURRENT);
    image->elf = elf_memory((char *)native->symbol_file.data, native->symbol_file.length);
    return true;
}

void native_close(struct native_image *native)
{
    if (!native)
        return;
    free(native->fixups);
    free(native->protections);
    free(native->symbol_file.data);
    free(native);
}
