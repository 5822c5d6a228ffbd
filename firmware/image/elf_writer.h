/* Making a small Alpha ELF file in memory, of sections alone. */
#ifndef FIRMWARE_IMAGE_ELF_WRITER_H
#define FIRMWARE_IMAGE_ELF_WRITER_H

#include <elf.h>

#include "host/whole_file.h"

/* Bytes that grow at the end. It starts as zeros, and its owner frees `data`. */
struct byte_stream {
    uint8_t *data;
    size_t length, room;
};

void stream_add(struct byte_stream *stream, const void *data, size_t length);
void stream_add_number(struct byte_stream *stream, unsigned bytes, uint64_t value);
/* With its terminator. Gives where it starts. */
size_t stream_add_string(struct byte_stream *stream, const char *text);
/* As DWARF's LEB128. It may be any longword, with a sign or without. */
void stream_add_variable(struct byte_stream *stream, int64_t value);
/* A longword that counts the bytes after it. The first gives its place, and the second fills it. */
size_t stream_begin_length(struct byte_stream *stream);
void stream_end_length(struct byte_stream *stream, size_t place);

struct elf_section {
    const char *name;
    Elf64_Shdr header; /* but for its name and offset */
    const void *contents;
};

/* The sections are numbered from 1. Each one's offset is filled in. */
struct bytes elf_write(struct elf_section *sections, size_t count, uint64_t entry);

#endif
