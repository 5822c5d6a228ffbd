/* Telling an Alpha image from OpenVMS's other files, and from one that a transfer has rewritten. */
#include "firmware/image/native.h"

static const uint8_t alpha_format[] = {3, 0, 0, 0, 0, 0, 0, 0};

static bool holds_at(const struct bytes *file, size_t offset, const void *bytes, size_t length)
{
    return file->length >= offset + length && memcmp(file->data + offset, bytes, length) == 0;
}

/* However little of it is left. */
static bool starts_as_alpha(const struct bytes *file)
{
    return file->length > 0 &&
           holds_at(file, 0, alpha_format, min_u64(file->length, sizeof alpha_format));
}

/* Its format is in characters, after the offsets of the header's parts. */
static bool is_for_vax(const struct bytes *file)
{
    enum { FORMAT = 12, IDENTIFICATION_OFFSET = 6 };
    return holds_at(file, FORMAT, "020", 3) &&
           load_le(file->data + IDENTIFICATION_OFFSET, 2) < NATIVE_BLOCK_BYTES;
}

/* It starts with a module header, whose length is given both before it and in it. */
static bool is_object(const struct bytes *file)
{
    static const uint8_t module_header[] = {8, 0};
    return holds_at(file, 2, module_header, sizeof module_header) &&
           holds_at(file, 4, file->data, 2);
}

static bool has_length_words(const struct bytes *file)
{
    return holds_at(file, 2, alpha_format, sizeof alpha_format) &&
           load_le(file->data, 2) == NATIVE_BLOCK_BYTES;
}

bool native_recognizes(const struct bytes *file)
{
    return starts_as_alpha(file) || is_for_vax(file) || is_object(file) || has_length_words(file);
}

/* To OpenVMS each block is a record, and so a line. */
static bool has_line_ends_after_blocks(const struct bytes *file, const char *end)
{
    size_t stride = NATIVE_BLOCK_BYTES + strlen(end), at = NATIVE_BLOCK_BYTES;
    while (holds_at(file, at, end, strlen(end)))
        at += stride;
    return at > NATIVE_BLOCK_BYTES && at + strlen(end) > file->length;
}

/* A whole image has line feeds by themselves: for one, the flags of each writable section. */
static bool has_only_paired_line_feeds(const struct bytes *file)
{
    bool has_any = false;
    for (size_t i = 1; i < file->length; i++) {
        if (file->data[i] == '\n' && file->data[i - 1] != '\r')
            return false;
        has_any |= file->data[i] == '\n';
    }
    return has_any;
}

/* Both linkers ask for every privilege, with a quadword of ones. */
static bool has_privileges_of(const struct bytes *file, const char *bytes)
{
    enum { PRIVILEGES = 68 };
    const uint8_t *header_end = file->data + min_u64(file->length, NATIVE_BLOCK_BYTES);
    for (const uint8_t *at = file->data + PRIVILEGES; at < header_end && *at != UINT8_MAX; at++)
        if (holds_at(file, (size_t)(at - file->data), bytes, strlen(bytes)))
            return true;
    return false;
}

static bool holds(const struct bytes *file, const char *bytes)
{
    return memmem(file->data, file->length, bytes, strlen(bytes)) != NULL;
}

/* No hundred routines are without a carriage return among their bytes. Nor is one of DEC's, which
 * copies R27 to R13 with an instruction that starts with one. */
static bool has_line_feeds_for_returns(const struct bytes *file)
{
    enum { MANY_ROUTINES = 100, RETURN = 0x6bfa8001, MOVE_R27_TO_R10 = 0x47fb040a };
    unsigned routines = 0;
    if (holds(file, "\r"))
        return false;
    for (size_t at = 0; at + sizeof(uint32_t) <= file->length; at += sizeof(uint32_t)) {
        uint64_t word = load_le(file->data + at, sizeof(uint32_t));
        routines += word == RETURN;
        if (word == MOVE_R27_TO_R10 || routines == MANY_ROUTINES)
            return true;
    }
    return false;
}

bool native_may_have_lost_line_endings(const struct bytes *file, uint64_t missing)
{
    enum { FEW_BYTES = 64, MUCH_CODE = 1 << 16 };
    return missing < FEW_BYTES ? !holds(file, "\r\n")
                               : file->length > MUCH_CODE && !holds(file, "\r");
}

bool native_has_returns_for_line_feeds(const struct bytes *file)
{
    return !holds(file, "\n") && holds(file, "\r");
}

/* NULL if there is no sign of it. */
static const char *text_mode_damage(const struct bytes *file)
{
    if (has_length_words(file))
        return "each block has gained a record's length";
    if (has_line_ends_after_blocks(file, "\n") || has_line_ends_after_blocks(file, "\r\n"))
        return "each block has gained a line ending";
    if (has_only_paired_line_feeds(file))
        return "each line feed has gained a carriage return";
    if (has_line_feeds_for_returns(file))
        return "each carriage return has become a line feed";
    if (file->length < NATIVE_BLOCK_BYTES)
        return NULL;
    if (has_privileges_of(file, "\x7f\x7f\x7f\x7f\x7f\x7f\x7f\x7f"))
        return "each byte has lost its top bit";
    if (has_privileges_of(file, "\xc3\xbf\xc3\xbf\xc3\xbf") ||
        has_privileges_of(file, "\xef\xbf\xbd\xef\xbf\xbd"))
        return "it has been converted to UTF-8";
    return NULL;
}

bool native_check_origin(const struct bytes *file, struct error *error)
{
    if (!starts_as_alpha(file) && is_for_vax(file))
        return fail(error, "it is an OpenVMS image for VAX; only those for Alpha can run");
    if (!starts_as_alpha(file) && is_object(file))
        return fail(error, "it is an OpenVMS object file, which must be linked first");
    const char *damage = text_mode_damage(file);
    return !damage ||
           fail(error, "a transfer in text mode has spoiled it: %s; copy it again in binary mode",
                damage);
}
