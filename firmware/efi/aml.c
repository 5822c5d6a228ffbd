#include "firmware/efi/aml.h"

enum { NAME_OP = 0x08, BYTE_PREFIX = 0x0a, DWORD_PREFIX = 0x0c, STRING_PREFIX, SCOPE_OP = 0x10 };
enum { BUFFER_OP = 0x11, PACKAGE_OP, EXTENDED_PREFIX = 0x5b, DEVICE_OP = 0x82, NAME_BYTES = 4 };
enum { PORTS_TAG = 0x47, END_TAG = 0x79, INTERRUPT_TAG = 0x89, QWORD_WINDOW_TAG };
/* A block's length always takes this form here: its low four bits, and then eight more. */
enum { LENGTH_BYTES = 2, ONE_BYTE_FOLLOWS = 0x40 };

static void add_bytes(struct aml *aml, const void *data, size_t length)
{
    memcpy(aml->bytes + aml->length, data, length);
    aml->length += length;
}

static void add(struct aml *aml, unsigned size, uint64_t value)
{
    add_bytes(aml, &value, size);
}

static void begin(struct aml *aml, uint8_t operation)
{
    add(aml, 1, operation);
    aml->open[aml->depth++] = aml->length;
    add(aml, LENGTH_BYTES, 0);
}

void aml_end(struct aml *aml)
{
    size_t start = aml->open[--aml->depth], length = aml->length - start;
    aml->bytes[start] = (uint8_t)(ONE_BYTE_FOLLOWS | bit_field(length, 0, 4));
    aml->bytes[start + 1] = (uint8_t)(length >> 4);
}

void aml_name(struct aml *aml, const char *name)
{
    add(aml, 1, NAME_OP);
    add_bytes(aml, name, NAME_BYTES);
}

void aml_integer(struct aml *aml, uint32_t value)
{
    bool is_byte = value <= UINT8_MAX;
    add(aml, 1, is_byte ? BYTE_PREFIX : DWORD_PREFIX);
    add(aml, is_byte ? 1 : sizeof value, value);
}

void aml_string(struct aml *aml, const char *text)
{
    add(aml, 1, STRING_PREFIX);
    add_bytes(aml, text, strlen(text) + 1);
}

void aml_scope(struct aml *aml, const char *name)
{
    begin(aml, SCOPE_OP);
    add_bytes(aml, name, NAME_BYTES);
}

void aml_device(struct aml *aml, const char *name)
{
    add(aml, 1, EXTENDED_PREFIX);
    begin(aml, DEVICE_OP);
    add_bytes(aml, name, NAME_BYTES);
}

void aml_package(struct aml *aml, uint8_t element_count)
{
    begin(aml, PACKAGE_OP);
    add(aml, 1, element_count);
}

void aml_resources(struct aml *aml, const struct aml *resources)
{
    static const uint8_t end[] = {END_TAG, 0}; /* with no checksum */
    begin(aml, BUFFER_OP);
    aml_integer(aml, (uint32_t)(resources->length + sizeof end));
    add_bytes(aml, resources->bytes, resources->length);
    add_bytes(aml, end, sizeof end);
    aml_end(aml);
}

void aml_ports(struct aml *resources, uint16_t first, uint8_t count)
{
    enum { DECODES_16_BITS = 1, ALIGNMENT = 1 };
    add(resources, 1, PORTS_TAG);
    add(resources, 1, DECODES_16_BITS);
    add(resources, 2, first); /* the lowest base, and the highest */
    add(resources, 2, first);
    add(resources, 1, ALIGNMENT);
    add(resources, 1, count);
}

/* A large item's tag is followed by the length of the rest, and that begins with its flags. */
static void add_large_item(struct aml *resources, uint8_t tag, const uint8_t *flags,
                           size_t flag_bytes, const void *body, size_t body_bytes)
{
    add(resources, 1, tag);
    add(resources, 2, flag_bytes + body_bytes);
    add_bytes(resources, flags, flag_bytes);
    add_bytes(resources, body, body_bytes);
}

void aml_interrupt(struct aml *resources, uint32_t input)
{
    enum { IS_CONSUMER = 1, INPUT_COUNT = 1 };
    const uint8_t flags[] = {IS_CONSUMER, INPUT_COUNT};
    add_large_item(resources, INTERRUPT_TAG, flags, sizeof flags, &input, sizeof input);
}

void aml_window(struct aml *resources, enum aml_space space, uint64_t first, uint64_t last,
                uint64_t translation)
{
    enum { BOTH_ENDS_FIXED = 0x0c, IS_WRITABLE = 1, ISA_AND_OTHER_PORTS = 3, GRANULARITY = 0 };
    static const uint8_t space_flags[] = {
        [AML_MEMORY] = IS_WRITABLE, [AML_PORTS] = ISA_AND_OTHER_PORTS, [AML_BUSES] = 0};
    const uint8_t flags[] = {(uint8_t)space, BOTH_ENDS_FIXED, space_flags[space]};
    const uint64_t range[] = {GRANULARITY, first, last, translation, last - first + 1};
    add_large_item(resources, QWORD_WINDOW_TAG, flags, sizeof flags, range, sizeof range);
}
