/* SAL 3.0: its system table and its procedures. A machine check ends the run, so the system's
 * handlers for one are never entered, and there is never a record to read. MC_SET_PARAMS is left
 * out, which tells Linux so; else it would poll for records, by interrupts to absent processors. */
#include "firmware/efi/board.h"
#include "firmware/efi/call.h"

enum {
    SAL_SET_VECTORS = 0x01000000,
    SAL_GET_STATE_INFO,
    SAL_GET_STATE_INFO_SIZE,
    SAL_CLEAR_STATE_INFO,
    SAL_CACHE_FLUSH = 0x01000008,
    SAL_CACHE_INIT,
    SAL_PCI_CONFIG_READ = 0x01000010,
    SAL_PCI_CONFIG_WRITE,
    SAL_FREQ_BASE,
};
enum { RECORD_KINDS = 4, RECORD_BYTES = 4096, NO_RECORD = -5, LAST_CACHE_KIND = 4 };

struct sal_table {
    char signature[4];
    uint32_t size;
    uint8_t minor_revision, major_revision;
    uint16_t record_count;
    uint8_t checksum, reserved[7], versions[4];
    char maker[32], product[32];
    uint64_t padding;
    struct {
        uint64_t type, pal, sal, sal_gp, reserved[2];
    } entry_points;
    struct {
        uint64_t type, vector;
    } wake_up;
};

void sal_write_table(const struct efi *efi)
{
    enum { ENTRY_POINTS_RECORD = 0, WAKE_UP_RECORD = 5 };
    struct sal_table table = {.signature = "SST_",
                              .size = sizeof table,
                              .major_revision = 3,
                              .record_count = 2,
                              .maker = "Faultline",
                              .product = "Itanium",
                              .entry_points = {.type = ENTRY_POINTS_RECORD,
                                               .pal = efi->base + entry_offset(ENTRY_PAL),
                                               .sal = efi->base + entry_offset(ENTRY_SAL),
                                               .sal_gp = efi->base + DATA_AREA},
                              .wake_up = {.type = WAKE_UP_RECORD, .vector = WAKE_UP_VECTOR}};
    table.checksum = balancing_byte(&table, sizeof table);
    efi_put(efi, SAL_TABLE, &table, sizeof table);
}

static int64_t set_vectors(struct call *call)
{
    enum { BOOT_RENDEZVOUS = 2 };
    uint64_t kind = call->arguments[1], entry = call->arguments[2];
    if (kind > BOOT_RENDEZVOUS || !is_aligned(entry, BUNDLE_BYTES) ||
        !physical_is_ram(call->efi->machine.memory, entry, BUNDLE_BYTES))
        return CALL_INVALID;
    if (kind == BOOT_RENDEZVOUS) {
        call->efi->secondary_entry = entry;
        call->efi->secondary_gp = call->arguments[3];
    }
    return CALL_DONE;
}

/* Only segment 0 exists, and only the addresses of conventional PCI. */
static int64_t use_configuration(struct call *call, bool writes)
{
    struct physical_memory *memory = call->efi->machine.memory;
    uint64_t address = call->arguments[1], size = call->arguments[2];
    uint64_t address_type = call->arguments[writes ? 4 : 3];
    if (address_type != 0 || address >= ITANIUM_CONFIGURATION_BYTES ||
        (size != 1 && size != 2 && size != 4) || !is_aligned(address, size))
        return CALL_INVALID;
    uint64_t pa = ITANIUM_CONFIGURATION_PA + address;
    bool is_done = writes ? physical_write(memory, pa, (unsigned)size, call->arguments[3])
                          : physical_read(memory, pa, (unsigned)size, &call->results[0]);
    return is_done ? CALL_DONE : CALL_FAILED;
}

static int64_t give_frequency(struct call *call)
{
    enum { OF_THE_PLATFORM, OF_THE_INTERVAL_TIMER, OF_THE_CALENDAR };
    uint64_t clock = call->arguments[1];
    if (clock > OF_THE_CALENDAR)
        return CALL_INVALID;
    call->results[0] = call->efi->machine.hertz;
    call->results[1] = UINT64_MAX; /* its drift is not known */
    return CALL_DONE;
}

int64_t sal_serve(struct call *call)
{
    uint64_t kind = call->arguments[1];
    switch ((uint32_t)call->arguments[0]) {
    case SAL_SET_VECTORS: return set_vectors(call);
    case SAL_GET_STATE_INFO: return kind < RECORD_KINDS ? NO_RECORD : CALL_INVALID;
    case SAL_GET_STATE_INFO_SIZE:
        call->results[0] = kind < RECORD_KINDS ? RECORD_BYTES : 0;
        /* fall through */
    case SAL_CLEAR_STATE_INFO: return kind < RECORD_KINDS ? CALL_DONE : CALL_INVALID;
    case SAL_CACHE_FLUSH: return kind >= 1 && kind <= LAST_CACHE_KIND ? CALL_DONE : CALL_INVALID;
    case SAL_CACHE_INIT: return CALL_DONE;
    case SAL_PCI_CONFIG_READ: return use_configuration(call, false);
    case SAL_PCI_CONFIG_WRITE: return use_configuration(call, true);
    case SAL_FREQ_BASE: return give_frequency(call);
    default: return CALL_UNIMPLEMENTED;
    }
}
