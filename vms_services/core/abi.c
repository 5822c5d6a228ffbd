#include "vms_services/core/abi.h"

#include "sdk/include/descrip.h"
#include "sdk/include/iledef.h"
#include "sdk/include/vms_abi.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/core/process.h"
#include "vms_services/core/widths.h"

enum { WORD = 2, LONGWORD = 4, QUADWORD = 8, LARGEST_LAYOUT = sizeof(ILEB_64) };

#define BY_WIDTH(narrow, one_quadword, quadwords, unknown)                \
    {                                                                     \
        [__VMS_NARROW] = (narrow), [__VMS_ONE_QUADWORD] = (one_quadword), \
        [__VMS_QUADWORDS] = (quadwords), [__VMS_UNKNOWN] = (unknown)      \
    }

/* A longword cell is taken whole where the caller's variable is really a pointer or a long. */
const struct vms_abi vms_default_abi = {
    .cell_bytes =
        {
            [CELL_NUMBER] = BY_WIDTH(LONGWORD, QUADWORD, QUADWORD, LONGWORD),
            [CELL_ADDRESS] = BY_WIDTH(LONGWORD, QUADWORD, QUADWORD, QUADWORD),
            [CELL_RANGE] = BY_WIDTH(LONGWORD, LONGWORD, QUADWORD, LONGWORD),
            [CELL_ARGUMENT] = BY_WIDTH(LONGWORD, QUADWORD, QUADWORD, LONGWORD),
        },
    .descriptor =
        {
            .bytes = sizeof(struct dsc$descriptor),
            .length_bytes = WORD,
            .pointer_bytes = QUADWORD,
            .length = offsetof(struct dsc$descriptor, dsc$w_length),
            .pointer = offsetof(struct dsc$descriptor, dsc$a_pointer),
        },
    .item =
        {
            .bytes = sizeof(ILE3),
            .length_bytes = WORD,
            .pointer_bytes = QUADWORD,
            .length = offsetof(ILE3, ile3$w_length),
            .pointer = offsetof(ILE3, ile3$ps_bufaddr),
            .code = offsetof(ILE3, ile3$w_code),
            .length_pointer = offsetof(ILE3, ile3$ps_retlen_addr),
        },
    .long_bytes = QUADWORD,
};

#define LONGWORDS BY_WIDTH(LONGWORD, LONGWORD, LONGWORD, LONGWORD)

const struct vms_abi vms_native_abi = {
    .cell_bytes = {[CELL_NUMBER] = LONGWORDS,
                   [CELL_ADDRESS] = LONGWORDS,
                   [CELL_RANGE] = LONGWORDS,
                   [CELL_ARGUMENT] = LONGWORDS},
    .descriptor = {.bytes = 2 * LONGWORD,
                   .length_bytes = WORD,
                   .pointer_bytes = LONGWORD,
                   .length = 0,
                   .pointer = LONGWORD},
    .item = {.bytes = 3 * LONGWORD,
             .length_bytes = WORD,
             .pointer_bytes = LONGWORD,
             .length = 0,
             .code = WORD,
             .pointer = LONGWORD,
             .length_pointer = 2 * LONGWORD},
    .long_bytes = LONGWORD,
};

static const struct vms_layout wide_descriptor = {
    .bytes = sizeof(struct dsc64$descriptor),
    .length_bytes = QUADWORD,
    .pointer_bytes = QUADWORD,
    .length = offsetof(struct dsc64$descriptor, dsc64$q_length),
    .pointer = offsetof(struct dsc64$descriptor, dsc64$pq_pointer),
};

static const struct vms_layout wide_item = {
    .bytes = sizeof(ILEB_64),
    .length_bytes = QUADWORD,
    .pointer_bytes = QUADWORD,
    .length = offsetof(ILEB_64, ileb_64$q_length),
    .pointer = offsetof(ILEB_64, ileb_64$pq_bufaddr),
    .code = offsetof(ILEB_64, ileb_64$w_code),
    .length_pointer = offsetof(ILEB_64, ileb_64$pq_retlen_addr),
};

/* A descriptor or an item, as it was read. */
struct record {
    const struct vms_layout *layout;
    uint8_t bytes[LARGEST_LAYOUT];
};

static uint64_t length_in(const struct record *record)
{
    return load_le(record->bytes + record->layout->length, record->layout->length_bytes);
}

static uint64_t load_signed(const uint8_t *cell, unsigned bytes)
{
    return sign_extend(load_le(cell, bytes), 8 * bytes);
}

static uint64_t pointer_in(const struct record *record, unsigned offset)
{
    return load_signed(record->bytes + offset, record->layout->pointer_bytes);
}

static bool can_read(struct vms_process *process, uint64_t va)
{
    return guest_probe(process, vms_caller_mode(process), va, 1, MMU_READ);
}

/* With a long pointer, the short form has padding where the 64-bit form has its -1, and C leaves
 * anything there. Read as the 64-bit form, its address is the length of a buffer that is not there.
 */
static bool is_short_after_all(struct vms_process *process, const struct record *wide)
{
    uint64_t length = length_in(wide), start = pointer_in(wide, wide->layout->pointer);
    return length > UINT16_MAX && can_read(process, length) &&
           !(can_read(process, start) && can_read(process, start + length - 1));
}

/* A 64-bit form has 1 in its first word, and -1 in its second longword. */
static bool read_either_form(struct vms_process *process, uint64_t va,
                             const struct vms_layout *narrow, const struct vms_layout *wide,
                             struct record *record)
{
    record->layout = narrow;
    if (!guest_read(process, va, record->bytes, narrow->bytes))
        return false;
    if (load_le(record->bytes, WORD) != 1 ||
        load_le(record->bytes + LONGWORD, LONGWORD) != UINT32_MAX)
        return true;
    record->layout = wide;
    if (!guest_read(process, va, record->bytes, wide->bytes))
        return false;
    if (narrow->pointer == QUADWORD && is_short_after_all(process, record))
        record->layout = narrow;
    return true;
}

/* A program that builds the record from ints has its pointer where this layout has padding. The
 * service will fail, and this says why. */
static void notice_longword_pointer(struct vms_process *process, uint64_t va,
                                    const struct record *record)
{
    uint8_t byte;
    uint64_t padding = load_signed(record->bytes + LONGWORD, LONGWORD);
    if (record->layout->pointer == QUADWORD && length_in(record) != 0 && padding != 0 &&
        guest_peek(process, padding, &byte, 1) && !can_read(process, pointer_in(record, QUADWORD)))
        widths_complain(process, va, "a descriptor or item seems to hold its address in an int");
}

bool abi_read_descriptor(struct vms_process *process, uint64_t va, struct vms_string *string)
{
    struct record record;
    if (!read_either_form(process, va, &process->abi->descriptor, &wide_descriptor, &record))
        return false;
    notice_longword_pointer(process, va, &record);
    *string = (struct vms_string){.length = length_in(&record),
                                  .va = pointer_in(&record, record.layout->pointer)};
    return true;
}

bool abi_read_item(struct vms_process *process, uint64_t *va, struct vms_item *item)
{
    uint32_t first;
    struct record record;
    *item = (struct vms_item){0};
    if (!guest_read(process, *va, &first, sizeof first))
        return false;
    if (first == 0) /* the list may end with no more than this longword */
        return true;
    if (!read_either_form(process, *va, &process->abi->item, &wide_item, &record))
        return false;
    notice_longword_pointer(process, *va, &record);
    *item = (struct vms_item){.code = (unsigned)load_le(record.bytes + record.layout->code, WORD),
                              .buffer = pointer_in(&record, record.layout->pointer),
                              .buffer_length = length_in(&record),
                              .length_va = pointer_in(&record, record.layout->length_pointer)};
    *va += record.layout->bytes;
    return true;
}

bool abi_read_list(struct vms_process *process, uint64_t va, unsigned cell_bytes,
                   uint64_t *arguments, unsigned *count)
{
    uint8_t cells[UINT8_MAX * QUADWORD];
    if (!guest_read(process, va, cells, cell_bytes))
        return false;
    *count = cells[0];
    if (!guest_read(process, va + cell_bytes, cells, (uint64_t)*count * cell_bytes))
        return false;
    for (size_t i = 0; i < *count; i++)
        arguments[i] = load_signed(cells + i * cell_bytes, cell_bytes);
    return true;
}
