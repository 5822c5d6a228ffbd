/* EFI's variables. They outlast a reboot and go into a saved machine, but are kept in no file. */
#include "firmware/efi/call.h"

/* A variable's attributes. */
enum { VARIABLE_IS_LASTING = 1, VARIABLE_AT_BOOT = 2, VARIABLE_AT_RUN_TIME = 4 };
enum { VISIBLE = VARIABLE_AT_BOOT | VARIABLE_AT_RUN_TIME };

/* Reads a name and its vendor into `key`, and gives a status. */
static uint64_t read_key(struct call *call, uint64_t name_va, uint64_t vendor_va,
                         struct efi_variable *key)
{
    *key = (struct efi_variable){0};
    if (!call_read(call, vendor_va, key->vendor, sizeof key->vendor))
        return EFI_INVALID_PARAMETER;
    for (size_t i = 0; i < EFI_NAME_CHARACTERS; i++) {
        if (!call_read(call, name_va + i * sizeof *key->name, &key->name[i], sizeof *key->name))
            return EFI_INVALID_PARAMETER;
        if (key->name[i] == 0)
            return EFI_SUCCESS;
    }
    return EFI_NOT_FOUND; /* no variable has so long a name */
}

/* NULL if there is none. */
static struct efi_variable *find(struct efi *efi, const struct efi_variable *key)
{
    for (struct efi_variable *slot = efi->variables; slot < efi->variables + EFI_VARIABLES; slot++)
        if (slot->length != 0 && memcmp(slot->name, key->name, sizeof key->name) == 0 &&
            memcmp(slot->vendor, key->vendor, sizeof key->vendor) == 0)
            return slot;
    return NULL;
}

/* Fills a buffer whose size is at `size_va`, and leaves there the size that it needs. */
static uint64_t give_sized(struct call *call, uint64_t size_va, uint64_t buffer_va,
                           const void *data, uint64_t length)
{
    uint64_t room;
    if (!call_read(call, size_va, &room, sizeof room) ||
        !call_may_write(call, size_va, sizeof room) ||
        (room >= length && !call_write(call, buffer_va, data, length)))
        return EFI_INVALID_PARAMETER;
    call_write(call, size_va, &length, sizeof length);
    return room >= length ? EFI_SUCCESS : EFI_BUFFER_TOO_SMALL;
}

uint64_t efi_get_variable(struct call *call)
{
    uint64_t attributes_va = call->arguments[2], size_va = call->arguments[3];
    struct efi_variable key;
    uint64_t status = read_key(call, call->arguments[0], call->arguments[1], &key);
    if (status != EFI_SUCCESS)
        return status;
    if (!call_may_write(call, size_va, sizeof(uint64_t)))
        return EFI_INVALID_PARAMETER;
    const struct efi_variable *found = find(call->efi, &key);
    if (!found)
        return EFI_NOT_FOUND;
    if (attributes_va &&
        !call_write(call, attributes_va, &found->attributes, sizeof found->attributes))
        return EFI_INVALID_PARAMETER;
    return give_sized(call, size_va, call->arguments[4], found->data, found->length);
}

static size_t name_bytes(const struct efi_variable *variable)
{
    size_t length = 0;
    while (variable->name[length] != 0)
        length++;
    return (length + 1) * sizeof *variable->name;
}

uint64_t efi_get_next_variable_name(struct call *call)
{
    uint64_t size_va = call->arguments[0], name_va = call->arguments[1],
             vendor_va = call->arguments[2];
    const struct efi_variable *next = call->efi->variables, *end = next + EFI_VARIABLES;
    struct efi_variable key;
    if (read_key(call, name_va, vendor_va, &key) != EFI_SUCCESS ||
        !call_may_write(call, vendor_va, GUID_BYTES) ||
        !call_may_write(call, size_va, sizeof(uint64_t)))
        return EFI_INVALID_PARAMETER;
    if (key.name[0] != 0) {
        const struct efi_variable *last = find(call->efi, &key);
        if (!last)
            return EFI_INVALID_PARAMETER;
        next = last + 1;
    }
    while (next < end && next->length == 0)
        next++;
    if (next == end)
        return EFI_NOT_FOUND;
    uint64_t status = give_sized(call, size_va, name_va, next->name, name_bytes(next));
    if (status == EFI_SUCCESS)
        call_write(call, vendor_va, next->vendor, GUID_BYTES);
    return status;
}

static uint64_t store(struct efi *efi, const struct efi_variable *variable)
{
    struct efi_variable *slot = find(efi, variable);
    for (unsigned i = 0; !slot && i < EFI_VARIABLES; i++)
        if (efi->variables[i].length == 0)
            slot = &efi->variables[i];
    if (!slot)
        return EFI_OUT_OF_RESOURCES;
    *slot = *variable;
    return EFI_SUCCESS;
}

uint64_t efi_set_variable(struct call *call)
{
    uint32_t attributes = (uint32_t)call->arguments[2];
    uint64_t length = call->arguments[3];
    struct efi_variable variable;
    if (read_key(call, call->arguments[0], call->arguments[1], &variable) != EFI_SUCCESS ||
        variable.name[0] == 0)
        return EFI_INVALID_PARAMETER;
    if (length == 0 || !(attributes & VISIBLE)) {
        struct efi_variable *found = find(call->efi, &variable);
        if (!found)
            return EFI_NOT_FOUND;
        found->length = 0;
        return EFI_SUCCESS;
    }
    /* Once a system is running, it can make only variables that last and that it can see. */
    if (attributes != (VARIABLE_IS_LASTING | VISIBLE) || length > EFI_VARIABLE_BYTES ||
        !call_read(call, call->arguments[4], variable.data, length))
        return EFI_INVALID_PARAMETER;
    variable.attributes = attributes;
    variable.length = (uint32_t)length;
    return store(call->efi, &variable);
}
