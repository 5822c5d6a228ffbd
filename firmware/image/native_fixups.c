/* An image's fix-up section: the shareable images that it needs, and the places that refer to them
 * or to its own addresses. */
#include <ctype.h>
#include <inttypes.h>

#include "firmware/image/native.h"
#include "host/allocate.h"

/* The section starts with the offsets of its lists. */
enum {
    FIXED_SIZE = 24,
    MOVED_QUADWORDS = 32,
    MOVED_LONGWORDS = 36,
    QUADWORDS = 40,
    LONGWORDS = 44,
    CODE_ADDRESSES = 48,
    LINKAGE_PAIRS = 52,
    PROTECTIONS = 56,
    LIBRARIES = 60,
    LIBRARY_COUNT = 64,
    SIGNED_LINKAGE_PAIRS = 80,
    FIXED_BYTES = 84,
};
enum { LIBRARY_NAME = 24, LIBRARY_BYTES = 64 };
enum { MAX_FIXUPS = 1 << 22, PROTECTION_CODES = 16, RESERVED_PROTECTION = 1 };

struct reader {
    struct image *image;
    struct native_span section;
    uint64_t at;
    const char *damage; /* the first that was found; or NULL */
};

static void note_damage(struct reader *reader, const char *damage)
{
    if (!reader->damage)
        reader->damage = damage;
}

/* Zero, which ends every list, once anything is amiss. */
static uint64_t take(struct reader *reader, unsigned bytes)
{
    if (reader->at + bytes > reader->section.length)
        note_damage(reader, "a list runs past its end");
    if (reader->damage)
        return 0;
    reader->at += bytes;
    return load_le(reader->section.data + reader->at - bytes, bytes);
}

static uint64_t field(const struct reader *reader, unsigned offset)
{
    return load_le(reader->section.data + offset, 4);
}

/* False if there is no such list. */
static bool start_list(struct reader *reader, unsigned offset)
{
    reader->at = field(reader, offset);
    return reader->at != 0;
}

static bool is_in_section(const struct image *image, uint64_t place, uint64_t length)
{
    for (size_t i = 0; i < image->segment_count; i++) {
        const struct image_segment *section = &image->segments[i];
        uint64_t offset = image->segments[0].va + place - section->va;
        if (offset < section->length && length <= section->length - offset)
            return true;
    }
    return false;
}

static void add(struct reader *reader, struct native_fixup fixup)
{
    struct native_image *native = reader->image->native;
    if (!is_in_section(reader->image, fixup.place, native_fixup_bytes(fixup.kind)))
        note_damage(reader, "it names a place outside the image");
    if (native->fixup_count == MAX_FIXUPS)
        note_damage(reader, "it names too many places");
    if (reader->damage)
        return;
    native->fixups = must_grow(native->fixups, native->fixup_count, sizeof fixup);
    native->fixups[native->fixup_count++] = fixup;
}

/* Runs of a count, a first place and a bit for each cell from there. */
static void read_moved(struct reader *reader, unsigned list, enum native_fixup_kind kind)
{
    enum { WORD_BITS = 32 };
    if (!start_list(reader, list))
        return;
    for (uint64_t count; (count = take(reader, 4)) != 0;) {
        uint64_t place = take(reader, 4), bits = 0;
        for (uint64_t i = 0; i < count && !reader->damage; i++) {
            if (i % WORD_BITS == 0)
                bits = take(reader, 4);
            if (bits & BIT(i % WORD_BITS))
                add(reader, (struct native_fixup){.place = place + i * native_fixup_bytes(kind),
                                                  .kind = kind});
        }
    }
}

/* A place for code holds its own vector offset. */
static uint64_t vector_offset(struct reader *reader, const struct native_fixup *fixup)
{
    if (fixup->kind == FIXUP_QUADWORD || fixup->kind == FIXUP_LONGWORD)
        return take(reader, 4);
    const uint8_t *cell =
        native_bytes(reader->image, reader->image->segments[0].va + fixup->place, 4);
    if (!cell)
        note_damage(reader, "it names a place outside the image");
    return cell ? load_le(cell, 4) : 0;
}

/* Runs of a count, a shareable image's index and that many places. */
static void read_imports(struct reader *reader, unsigned list, enum native_fixup_kind kind)
{
    if (!start_list(reader, list))
        return;
    for (uint64_t count; (count = take(reader, 4)) != 0;) {
        struct native_fixup fixup = {.kind = kind, .library = (uint32_t)take(reader, 4)};
        if (fixup.library >= reader->image->native->library_count)
            note_damage(reader, "it names a shareable image that is not in its list");
        for (; count > 0 && !reader->damage; count--) {
            fixup.place = take(reader, 4);
            fixup.vector_offset = (uint32_t)vector_offset(reader, &fixup);
            add(reader, fixup);
        }
    }
}

static void read_protections(struct reader *reader)
{
    struct native_image *native = reader->image->native;
    if (!start_list(reader, PROTECTIONS))
        return;
    uint64_t count = take(reader, 4);
    if (count > MAX_IMAGE_SEGMENTS)
        note_damage(reader, "it changes the protection of too many sections");
    for (; count > 0 && !reader->damage; count--) {
        struct native_protection change = {.place = take(reader, 8)};
        change.length = take(reader, 4);
        change.code = (unsigned)take(reader, 4);
        if (change.length == 0)
            continue;
        if (!is_in_section(reader->image, change.place, change.length) ||
            change.code >= PROTECTION_CODES || change.code == RESERVED_PROTECTION)
            note_damage(reader, "a change of protection is impossible");
        native->protections =
            must_grow(native->protections, native->protection_count, sizeof change);
        native->protections[native->protection_count++] = change;
    }
}

static void read_library_name(struct reader *reader, char *name)
{
    uint64_t length = take(reader, 1);
    bool is_sound = length > 0 && length <= MAX_NATIVE_NAME;
    for (uint64_t i = 0; i < length && is_sound; i++) {
        int character = toupper((int)take(reader, 1));
        is_sound = isalnum(character) || character == '$' || character == '_' || character == '-';
        name[i] = (char)character;
    }
    if (!is_sound)
        note_damage(reader, "a shareable image has an impossible name");
}

static void read_libraries(struct reader *reader)
{
    struct native_image *native = reader->image->native;
    uint64_t count = field(reader, LIBRARY_COUNT);
    if (count > MAX_NATIVE_LIBRARIES)
        note_damage(reader, "it lists too many shareable images");
    for (uint64_t i = 0; i < count && !reader->damage; i++) {
        reader->at = field(reader, LIBRARIES) + i * LIBRARY_BYTES + LIBRARY_NAME;
        read_library_name(reader, native->libraries[native->library_count++].name);
    }
}

/* From `va` to the end of its section; empty if the file has nothing there. */
static struct native_span rest_of_section(const struct image *image, uint64_t va)
{
    for (size_t i = 0; i < image->segment_count; i++) {
        const struct image_segment *section = &image->segments[i];
        uint64_t offset = va - section->va;
        if (offset < section->contents_length)
            return (struct native_span){section->contents + offset,
                                        section->contents_length - offset};
    }
    return (struct native_span){0};
}

bool native_read_fixups(struct image *image, uint64_t va, struct error *error)
{
    struct reader reader = {.image = image, .section = rest_of_section(image, va)};
    /* With nothing to fix, GNU ld gives the address of an empty section after all the others. */
    const struct image_segment *last = &image->segments[image->segment_count - 1];
    if (va == 0 || va >= last->va + last->length)
        return true;
    if (reader.section.length < FIXED_BYTES)
        return fail(error, "it is damaged: there is no fix-up section at %" PRIX64, va);
    if (field(&reader, FIXED_SIZE) >= FIXED_BYTES && field(&reader, SIGNED_LINKAGE_PAIRS) != 0)
        return fail(error, "it is linked to call translated VAX images, which cannot run here");
    read_libraries(&reader);
    read_moved(&reader, MOVED_QUADWORDS, FIXUP_MOVED_QUADWORD);
    read_moved(&reader, MOVED_LONGWORDS, FIXUP_MOVED_LONGWORD);
    read_imports(&reader, QUADWORDS, FIXUP_QUADWORD);
    read_imports(&reader, LONGWORDS, FIXUP_LONGWORD);
    read_imports(&reader, CODE_ADDRESSES, FIXUP_CODE_ADDRESS);
    read_imports(&reader, LINKAGE_PAIRS, FIXUP_LINKAGE_PAIR);
    read_protections(&reader);
    return !reader.damage || fail(error, "its fix-up section is damaged: %s", reader.damage);
}
