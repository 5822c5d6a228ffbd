#include "firmware/image/elf_writer.h"

#include "host/allocate.h"

void stream_add(struct byte_stream *stream, const void *data, size_t length)
{
    if (length == 0)
        return;
    if (length > stream->room - stream->length) {
        stream->room = 2 * (stream->length + length);
        stream->data = must_resize(stream->data, stream->room);
    }
    memcpy(stream->data + stream->length, data, length);
    stream->length += length;
}

void stream_add_number(struct byte_stream *stream, unsigned bytes, uint64_t value)
{
    stream_add(stream, &value, bytes);
}

size_t stream_add_string(struct byte_stream *stream, const char *text)
{
    size_t start = stream->length;
    stream_add(stream, text, strlen(text) + 1);
    return start;
}

void stream_add_variable(struct byte_stream *stream, int64_t value)
{
    enum { GROUPS = 5, GROUP_BITS = 7, MORE = 0x80 };
    for (unsigned i = 0; i < GROUPS; i++) {
        uint64_t group = bit_field((uint64_t)value, i * GROUP_BITS, GROUP_BITS);
        stream_add_number(stream, 1, i + 1 < GROUPS ? group | MORE : group);
    }
}

size_t stream_begin_length(struct byte_stream *stream)
{
    stream_add_number(stream, sizeof(uint32_t), 0);
    return stream->length - sizeof(uint32_t);
}

void stream_end_length(struct byte_stream *stream, size_t place)
{
    store_le(stream->data + place, sizeof(uint32_t), stream->length - place - sizeof(uint32_t));
}

static size_t align_stream(struct byte_stream *stream)
{
    stream_add_number(stream, (unsigned)(-stream->length % sizeof(uint64_t)), 0);
    return stream->length;
}

struct bytes elf_write(struct elf_section *sections, size_t count, uint64_t entry)
{
    struct byte_stream file = {0}, names = {0}, headers = {0};
    const Elf64_Ehdr header = {
        .e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB, EV_CURRENT,
                    ELFOSABI_GNU},
        .e_type = ET_EXEC,
        .e_machine = EM_ALPHA,
        .e_version = EV_CURRENT,
        .e_entry = entry,
        .e_ehsize = sizeof header,
        .e_shentsize = sizeof(Elf64_Shdr),
        .e_shnum = (Elf64_Half)(count + 2),
        .e_shstrndx = (Elf64_Half)(count + 1),
    };
    stream_add(&file, &header, sizeof header);
    stream_add(&headers, &(Elf64_Shdr){0}, sizeof(Elf64_Shdr));
    stream_add_string(&names, "");
    for (struct elf_section *section = sections; section < sections + count; section++) {
        section->header.sh_name = (Elf64_Word)stream_add_string(&names, section->name);
        section->header.sh_offset = align_stream(&file);
        if (section->header.sh_type != SHT_NOBITS)
            stream_add(&file, section->contents, section->header.sh_size);
        stream_add(&headers, &section->header, sizeof section->header);
    }
    Elf64_Shdr last = {.sh_name = (Elf64_Word)stream_add_string(&names, ".shstrtab"),
                       .sh_type = SHT_STRTAB,
                       .sh_offset = file.length};
    last.sh_size = names.length;
    stream_add(&file, names.data, names.length);
    stream_add(&headers, &last, sizeof last);
    uint64_t headers_offset = align_stream(&file);
    stream_add(&file, headers.data, headers.length);
    store_le(file.data + offsetof(Elf64_Ehdr, e_shoff), sizeof headers_offset, headers_offset);
    free(names.data);
    free(headers.data);
    return (struct bytes){.data = file.data, .length = file.length};
}
