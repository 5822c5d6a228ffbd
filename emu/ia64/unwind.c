/* Reads the unwind descriptors of the Itanium software conventions, whose names for the record
 * formats (R1, P7 and so on) are used here. */
#include "emu/ia64/unwind.h"

#include <gelf.h>

#include "firmware/image/image.h"

/* The lowest first byte of each format. Prologues and bodies give the same bytes different
 * meanings, but they share the region headers and the X formats. */
enum { R1_PROLOGUE = 0x00, R1_BODY = 0x20, R2 = 0x40, R3 = 0x60, FIRST_DESCRIPTOR = 0x80 };
enum { P2 = 0xa0, P3 = 0xb0, P4 = 0xb8, P5 = 0xb9, P6 = 0xc0, P6_GENERAL = 0xd0 };
enum { P7 = 0xe0, P8 = 0xf0, P9 = 0xf1 };
enum { B2 = 0xc0, B3 = 0xe0, X1 = 0xf9 };
enum { REGISTER_MASK = 0x7f };

/* Times are counted in slots from the start of the procedure. Compilers describe one prologue,
 * which every body region shares, so labelled states and nesting are not followed. */
struct reader {
    const uint8_t *at, *end;
    uint64_t now, region_start, region_length;
    bool is_in_body, has_popped, is_incomplete;
    struct ia64_place places[IA64_ITEMS];
    uint64_t saved_at[IA64_ITEMS], fixed_bytes;
    bool is_timed[IA64_ITEMS];
    unsigned return_branch;
    uint64_t spilled;   /* a bit for each item in the spill area */
    uint64_t spill_end; /* from the caller's SP */
    /* The prologue's P4 record, which is read last because it refers to the others. */
    const uint8_t *spill_times;
    uint64_t spill_start, spill_slots;
};

static unsigned next_byte(struct reader *reader)
{
    return reader->at < reader->end ? *reader->at++ : 0;
}

/* An unsigned LEB128. */
static uint64_t next_number(struct reader *reader)
{
    uint64_t value = 0;
    for (unsigned shift = 0, byte = 0x80; byte & 0x80; shift += 7) {
        byte = next_byte(reader);
        value |= (uint64_t)(byte & 0x7f) << shift % 64;
    }
    return value;
}

static void skip(struct reader *reader, uint64_t bytes, unsigned numbers)
{
    reader->at += min_u64(bytes, (uint64_t)(reader->end - reader->at));
    while (numbers--)
        next_number(reader);
}

static void place(struct reader *reader, unsigned item, unsigned kind, uint64_t at)
{
    reader->places[item] = (struct ia64_place){.kind = kind, .at = (int64_t)at};
    if (!reader->is_timed[item])
        reader->saved_at[item] = reader->region_start + reader->region_length - 1;
}

static void when(struct reader *reader, unsigned item, uint64_t time)
{
    reader->saved_at[item] = reader->region_start + time;
    reader->is_timed[item] = true;
}

/* Offsets are in units of four bytes: up from SP, or down from the end of the caller's scratch
 * area. */
static uint64_t from_sp(uint64_t offset)
{
    return 4 * offset;
}

static uint64_t from_caller_sp(uint64_t offset)
{
    return 16 - 4 * offset;
}

/* The items of a mask, whose bit 0 stands for `first`, go into consecutive registers. */
static void place_in_registers(struct reader *reader, unsigned first, unsigned mask,
                               unsigned number)
{
    for (unsigned item = first; mask; item++, mask >>= 1)
        if (mask & 1)
            place(reader, item, PLACE_REGISTER, number++);
}

static void spill(struct reader *reader, unsigned first, unsigned mask)
{
    for (unsigned item = first; mask; item++, mask >>= 1) {
        if (mask & 1) {
            place(reader, item, PLACE_FROM_CALLER_SP, 0);
            reader->spilled |= BIT(item);
        }
    }
}

/* An R2 header has a mask of the items that the prologue saves in consecutive registers. */
static void read_header(struct reader *reader, unsigned code)
{
    enum { R2_SAVES_FIRST_ITEM = 8, R3_IS_BODY = 1 };
    reader->region_start += reader->region_length;
    if (code < R2) {
        reader->is_in_body = code >= R1_BODY;
        reader->region_length = code - (reader->is_in_body ? R1_BODY : R1_PROLOGUE);
    } else if (code < R3) {
        unsigned second = next_byte(reader), mask = code << 1 | second >> 7;
        unsigned number = second & REGISTER_MASK;
        reader->is_in_body = false;
        reader->region_length = next_number(reader);
        for (unsigned item = ITEM_RETURN_ADDRESS; item <= ITEM_PREDICATES; item++)
            if (mask & (unsigned)R2_SAVES_FIRST_ITEM >> item)
                place(reader, item, PLACE_REGISTER, number++);
    } else {
        reader->is_in_body = code & R3_IS_BODY;
        reader->region_length = next_number(reader);
    }
}

/* The order in which P7 and P8 number them. */
static const enum ia64_item special_items[] = {
    ITEM_RETURN_ADDRESS, ITEM_PFS, ITEM_PREDICATES, ITEM_LC, ITEM_UNAT, ITEM_FPSR};

/* P7: the stack's own records, then for each special item when it is saved, and where. */
static void read_timed(struct reader *reader, unsigned kind)
{
    enum { FIXED_STACK, VARIABLE_STACK, SPILL_BASE, PSP_FROM_SP, FIRST_SPECIAL };
    uint64_t value = next_number(reader);
    switch (kind) {
    case FIXED_STACK:
        reader->fixed_bytes = 16 * next_number(reader);
        when(reader, ITEM_CALLER_SP, value);
        break;
    case VARIABLE_STACK: when(reader, ITEM_CALLER_SP, value); break;
    case SPILL_BASE: reader->spill_end = from_caller_sp(value); break;
    case PSP_FROM_SP: place(reader, ITEM_CALLER_SP, PLACE_FROM_SP, from_sp(value)); break;
    default: {
        unsigned item = special_items[(kind - FIRST_SPECIAL) / 2];
        if (kind % 2 == 0)
            when(reader, item, value);
        else
            place(reader, item, PLACE_FROM_CALLER_SP, from_caller_sp(value));
    }
    }
}

/* P8 */
static void read_from_sp(struct reader *reader)
{
    unsigned index = next_byte(reader) - 1;
    uint64_t offset = next_number(reader);
    if (index < COUNT_OF(special_items))
        place(reader, special_items[index], PLACE_FROM_SP, from_sp(offset));
    else
        reader->is_incomplete = true;
}

/* P2 and P3 */
static void read_in_registers(struct reader *reader, unsigned code)
{
    enum { RETURN_BRANCH = 6, FPSR_IN_REGISTER = 10 };
    static const enum ia64_item items[] = {ITEM_CALLER_SP,  ITEM_RETURN_ADDRESS, ITEM_PFS,
                                           ITEM_PREDICATES, ITEM_UNAT,           ITEM_LC};
    unsigned second = next_byte(reader), number = second & REGISTER_MASK;
    unsigned which = (code - (code < P3 ? P2 : P3)) << 1 | second >> 7;
    if (code < P3)
        place_in_registers(reader, ITEM_B1, which, number);
    else if (which < COUNT_OF(items))
        place(reader, items[which], PLACE_REGISTER, number);
    else if (which == RETURN_BRANCH)
        reader->return_branch = number;
    else if (which == FPSR_IN_REGISTER)
        place(reader, ITEM_FPSR, PLACE_REGISTER, number);
    else
        reader->is_incomplete = true;
}

/* P4: two bits for each slot. */
static void note_spill_times(struct reader *reader)
{
    reader->spill_times = reader->at;
    reader->spill_start = reader->region_start;
    skip(reader, (reader->region_length + 3) / 4, 0);
    reader->spill_slots =
        min_u64(reader->region_length, 4 * (uint64_t)(reader->at - reader->spill_times));
}

/* P5: four bits for the general registers, and twenty for the floating ones. */
static void read_spill_masks(struct reader *reader)
{
    enum { FLOATING_BITS = IA64_ITEMS - ITEM_F2 };
    unsigned masks = 0;
    for (unsigned i = 0; i < 3; i++)
        masks = masks << 8 | next_byte(reader);
    spill(reader, ITEM_R4, masks >> FLOATING_BITS);
    spill(reader, ITEM_F2, masks & (unsigned)low_mask(FLOATING_BITS));
}

static void read_prologue(struct reader *reader, unsigned code)
{
    enum { GENERAL_MASK = 0xf };
    switch (code) {
    case FIRST_DESCRIPTOR ... P2 - 1: spill(reader, ITEM_B1, code - FIRST_DESCRIPTOR); break;
    case P2 ... P4 - 1: read_in_registers(reader, code); break;
    case P4: note_spill_times(reader); break;
    case P5: read_spill_masks(reader); break;
    case P6 ... P6_GENERAL - 1: spill(reader, ITEM_F2, code - P6); break;
    case P6_GENERAL ... P7 - 1: spill(reader, ITEM_R4, code - P6_GENERAL); break;
    case P7 ... P8 - 1: read_timed(reader, code - P7); break;
    case P8: read_from_sp(reader); break;
    case P9: {
        unsigned mask = next_byte(reader) & GENERAL_MASK;
        place_in_registers(reader, ITEM_R4, mask, next_byte(reader) & REGISTER_MASK);
        break;
    }
    default:
        reader->is_incomplete = true;
        skip(reader, code > P9 ? 2 : 0, 0);
        break;
    }
}

/* The spill area is filled from its end, the highest item first. */
static void lay_out_spill_area(struct reader *reader)
{
    uint64_t offset = reader->spill_end;
    for (unsigned item = IA64_ITEMS; item-- > ITEM_R4;) {
        if (reader->spilled & BIT(item)) {
            offset -= item >= ITEM_F2 ? 16 : 8;
            reader->places[item].at = (int64_t)offset;
        }
    }
}

/* Each slot may save the next floating, general or branch register, in the order of their
 * numbers. */
static void apply_spill_times(struct reader *reader)
{
    struct {
        unsigned next, end;
    } kinds[] = {{0, 0}, {ITEM_F2, IA64_ITEMS}, {ITEM_R4, ITEM_B1}, {ITEM_B1, ITEM_F2}};
    for (uint64_t slot = 0; slot < reader->spill_slots; slot++) {
        unsigned kind = reader->spill_times[slot / 4] >> 2 * (3 - slot % 4) & 3;
        unsigned item = kinds[kind].next;
        while (item < kinds[kind].end && reader->places[item].kind == PLACE_UNSAVED)
            item++;
        if (item < kinds[kind].end)
            reader->saved_at[item++] = reader->spill_start + slot;
        kinds[kind].next = item;
    }
}

/* B2 and B3 describe an epilogue, by how many slots before the region's end it pops the stack. */
static void read_body(struct reader *reader, unsigned code)
{
    if (code < B2)
        return;
    uint64_t value = next_number(reader), end = reader->region_start + reader->region_length;
    if (code == B3)
        skip(reader, 0, 1);
    if (code <= B3 && reader->now < end && reader->now + value >= end)
        reader->has_popped = true;
}

static void read_descriptors(struct reader *reader)
{
    static const struct {
        unsigned bytes, numbers;
    } x_formats[] = {{1, 2}, {2, 1}, {2, 2}, {3, 1}};
    while (reader->at < reader->end) {
        unsigned code = next_byte(reader);
        if (code < FIRST_DESCRIPTOR && reader->region_start + reader->region_length > reader->now)
            break;
        if (code < FIRST_DESCRIPTOR) {
            read_header(reader, code);
        } else if (code >= X1 && code - X1 < COUNT_OF(x_formats)) {
            skip(reader, x_formats[code - X1].bytes, x_formats[code - X1].numbers);
            reader->is_incomplete = true;
        } else if (reader->is_in_body) {
            read_body(reader, code);
        } else {
            read_prologue(reader, code);
        }
    }
    lay_out_spill_area(reader);
    apply_spill_times(reader);
}

static const struct image_segment *segment_holding(const struct image *image, uint64_t va,
                                                   uint64_t length)
{
    for (const struct image_segment *segment = image->segments;
         segment < image->segments + image->segment_count; segment++)
        if (va - segment->va < segment->contents_length &&
            length <= segment->contents_length - (va - segment->va))
            return segment;
    return NULL;
}

static bool read_information(const struct image_segment *text, uint64_t offset, uint64_t now,
                             struct ia64_frame_rules *rules)
{
    if (offset > text->contents_length || text->contents_length - offset < sizeof(uint64_t))
        return false;
    const uint8_t *start = text->contents + offset + sizeof(uint64_t);
    uint64_t length = min_u64(load_le(text->contents + offset, 4) * sizeof(uint64_t),
                              text->contents_length - offset - sizeof(uint64_t));
    struct reader reader = {
        .at = start, .end = start + length, .now = now, .spill_end = from_caller_sp(0)};
    read_descriptors(&reader);
    /* An epilogue loads what was in memory before it pops the stack. */
    for (unsigned item = 0; item < IA64_ITEMS; item++) {
        bool outlasts_pop = reader.places[item].kind == PLACE_REGISTER && item != ITEM_CALLER_SP;
        if (now > reader.saved_at[item] && (!reader.has_popped || outlasts_pop))
            rules->places[item] = reader.places[item];
    }
    rules->is_incomplete = reader.is_incomplete;
    rules->return_branch = reader.return_branch;
    if (now > reader.saved_at[ITEM_CALLER_SP] && !reader.has_popped)
        rules->fixed_bytes = reader.fixed_bytes;
    return true;
}

bool ia64_find_frame_rules(const void *context, uint64_t pc, struct ia64_frame_rules *rules)
{
    const struct image *image = context;
    GElf_Phdr header = {0};
    for (int i = 0; gelf_getphdr(image->elf, i, &header) && header.p_type != PT_IA_64_UNWIND;)
        i++;
    const struct image_segment *text = segment_holding(image, header.p_vaddr, header.p_filesz);
    if (header.p_type != PT_IA_64_UNWIND || !text)
        return false;
    struct {
        uint64_t start, end, information; /* all from the start of that segment */
    } entry;
    uint64_t offset = pc - text->va;
    for (uint64_t low = 0, high = header.p_filesz / sizeof entry; low < high;) {
        uint64_t middle = (low + high) / 2;
        memcpy(&entry, text->contents + (header.p_vaddr - text->va) + middle * sizeof entry,
               sizeof entry);
        if (offset < entry.start)
            high = middle;
        else if (offset >= entry.end)
            low = middle + 1;
        else
            return read_information(
                text, entry.information,
                (offset - entry.start) / BUNDLE_BYTES * BUNDLE_SLOTS + pc % BUNDLE_BYTES, rules);
    }
    return false;
}
