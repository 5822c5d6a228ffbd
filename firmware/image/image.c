#include "firmware/image/image.h"

#include <gelf.h>
#include <inttypes.h>

#include "firmware/image/native.h"
#include "host/allocate.h"
#include "host/expand.h"

enum { OSABI_OPENVMS = 13, IA64_BIG_ENDIAN_FLAG = 8 };

static bool is_in_file(const struct image *image, uint64_t offset, uint64_t length)
{
    return offset <= image->file.length && length <= image->file.length - offset;
}

static bool check_identity(const struct image *image, struct error *error)
{
    const uint8_t *ident = image->file.data;
    if (image->file.length == 0)
        return fail(error, "the file is empty");
    if (memcmp(ident, ELFMAG, min_u64(image->file.length, SELFMAG)) != 0)
        return fail(error, "it is not an ELF file");
    if (image->file.length < sizeof(Elf64_Ehdr))
        return fail(error, "the file is cut short, inside the ELF header");
    if (ident[EI_DATA] != ELFDATA2LSB)
        return fail(error, "it is big-endian; only little-endian images can run");
    if (ident[EI_CLASS] != ELFCLASS64)
        return fail(error, "it is not a 64-bit image");
    return true;
}

static bool may_be_dynamic(const struct image *image)
{
    return image->role != IMAGE_KERNEL && image->architecture == IMAGE_ALPHA;
}

static bool check_header(struct image *image, const Elf64_Ehdr *header, struct error *error)
{
    if (header->e_machine != EM_ALPHA && header->e_machine != EM_IA_64)
        return fail(
            error,
            "it is for %s (ELF machine %u), not Alpha or Itanium; build it with faultline-cc",
            header->e_machine == EM_X86_64 ? "x86-64" : "another architecture", header->e_machine);
    image->architecture = header->e_machine == EM_ALPHA ? IMAGE_ALPHA : IMAGE_IA64;
    if (header->e_ident[EI_OSABI] == OSABI_OPENVMS)
        return fail(error, "it is a native OpenVMS image for Itanium, and only those for Alpha can "
                           "run; build its source with faultline-cc");
    if (image->architecture == IMAGE_IA64 && header->e_flags & IA64_BIG_ENDIAN_FLAG)
        return fail(error, "it is big-endian; only little-endian images can run");
    image->is_movable = header->e_type == ET_DYN;
    if (image->is_movable && !may_be_dynamic(image))
        return fail(error, "it is a dynamic or position-independent image; link it with -static");
    if (header->e_type != ET_EXEC && !image->is_movable)
        return fail(error, "it is not an executable%s",
                    header->e_type == ET_REL ? ", but an object file" : "");
    if (header->e_phnum > MAX_IMAGE_SEGMENTS || header->e_phentsize != sizeof(Elf64_Phdr))
        return fail(error, "its program header table is malformed, or has over %d entries",
                    MAX_IMAGE_SEGMENTS);
    if (!is_in_file(image, header->e_phoff, header->e_phnum * sizeof(Elf64_Phdr)) ||
        !is_in_file(image, header->e_shoff, header->e_shnum * sizeof(Elf64_Shdr)))
        return fail(error, "the file is cut short: its header tables end beyond its %zu bytes",
                    image->file.length);
    if (!is_aligned(header->e_phoff | header->e_shoff, 8))
        return fail(error, "its header tables are misaligned");
    return true;
}

static bool read_loader_path(struct image *image, const GElf_Phdr *segment, struct error *error)
{
    if (segment->p_filesz == 0 || !is_in_file(image, segment->p_offset, segment->p_filesz) ||
        image->file.data[segment->p_offset + segment->p_filesz - 1] != '\0')
        return fail(error, "the path of its dynamic loader is malformed");
    image->loader = (const char *)image->file.data + segment->p_offset;
    return true;
}

static bool add_segment(struct image *image, const Elf64_Ehdr *header, const GElf_Phdr *segment,
                        struct error *error)
{
    if ((segment->p_type == PT_INTERP || segment->p_type == PT_DYNAMIC) && !may_be_dynamic(image))
        return fail(error, "it is dynamically linked; link it with -static, as faultline-cc does");
    if (segment->p_type == PT_INTERP)
        return read_loader_path(image, segment, error);
    if (segment->p_type != PT_LOAD)
        return true;
    if (segment->p_filesz > segment->p_memsz)
        return fail(error, "the segment at %" PRIX64 " is larger in the file than in memory",
                    segment->p_vaddr);
    if (segment->p_vaddr + segment->p_memsz < segment->p_vaddr)
        return fail(error,
                    "the segment at %" PRIX64 " is too large: it wraps around the address space",
                    segment->p_vaddr);
    if (segment->p_filesz != 0 && !is_in_file(image, segment->p_offset, segment->p_filesz))
        return fail(error, "the file is cut short: the segment at %" PRIX64 " ends beyond it",
                    segment->p_vaddr);
    if (header->e_phoff - segment->p_offset < segment->p_filesz)
        image->headers_va = segment->p_vaddr + (header->e_phoff - segment->p_offset);
    if (segment->p_memsz != 0)
        image->segments[image->segment_count++] = (struct image_segment){
            segment->p_vaddr,  segment->p_paddr,
            segment->p_memsz,  image->file.data + (segment->p_filesz ? segment->p_offset : 0),
            segment->p_filesz, segment->p_flags & PF_W};
    return true;
}

static int by_address(const void *a, const void *b)
{
    const struct image_segment *x = a, *y = b;
    return (x->va > y->va) - (x->va < y->va);
}

bool image_sort_segments(struct image *image, struct error *error)
{
    if (image->segment_count == 0)
        return fail(error, "it has no segment to load");
    qsort(image->segments, image->segment_count, sizeof *image->segments, by_address);
    for (size_t i = 1; i < image->segment_count; i++) {
        const struct image_segment *segment = &image->segments[i];
        if (segment[-1].va + segment[-1].length > segment->va)
            return fail(error, "the segments at %" PRIX64 " and %" PRIX64 " overlap",
                        segment[-1].va, segment->va);
    }
    return true;
}

static bool find_physical_entry(struct image *image)
{
    if (image->role != IMAGE_KERNEL || image->architecture != IMAGE_IA64)
        return false;
    for (size_t i = 0; i < image->segment_count; i++) {
        const struct image_segment *segment = &image->segments[i];
        if (image->entry - segment->pa < segment->length) {
            image->entry += segment->va - segment->pa;
            image->has_physical_entry = true;
            return true;
        }
    }
    return false;
}

static bool check_entry(struct image *image, struct error *error)
{
    bool holds_entry = false;
    for (size_t i = 0; i < image->segment_count; i++)
        holds_entry |= image->entry - image->segments[i].va < image->segments[i].length;
    if (image->role == IMAGE_LIBRARY)
        return true;
    if (image->is_movable && image->entry == 0)
        return fail(error, "it is a shared library, not a program");
    return holds_entry || find_physical_entry(image) ||
           fail(error, "its entry point, %" PRIX64 ", is in no segment", image->entry);
}

static bool parse(struct image *image, struct error *error)
{
    const struct bytes file = image->file;
    Elf64_Ehdr header;
    if (image->role != IMAGE_KERNEL && native_recognizes(&file))
        return native_parse(image, error);
    if (!check_identity(image, error))
        return false;
    memcpy(&header, file.data, sizeof header);
    if (!check_header(image, &header, error))
        return false;
    elf_version(EV_CURRENT);
    image->elf = elf_memory((char *)file.data, file.length);
    image->entry = header.e_entry;
    image->segments = must_allocate(header.e_phnum * sizeof *image->segments);
    for (int i = 0; i < header.e_phnum; i++) {
        GElf_Phdr segment;
        if (!gelf_getphdr(image->elf, i, &segment))
            return fail(error, "it is not a valid ELF file: %s", elf_errmsg(-1));
        if (!add_segment(image, &header, &segment, error))
            return false;
    }
    image->header_count = image->headers_va ? header.e_phnum : 0;
    return image_sort_segments(image, error) && check_entry(image, error);
}

bool image_open_as(struct image *image, enum image_role role, const char *path, struct error *error)
{
    *image = (struct image){.role = role};
    struct bytes file;
    if (!read_file(path, &file, error))
        return false;
    image->file = file;
    return expand_bytes(&image->file, error) && parse(image, error);
}

bool image_open_bytes(struct image *image, enum image_role role, struct bytes file,
                      struct error *error)
{
    *image = (struct image){.role = role, .file = file};
    return parse(image, error);
}

void image_move(struct image *image, uint64_t distance)
{
    image->distance += distance;
    image->entry += distance;
    if (image->header_count != 0)
        image->headers_va += distance;
    for (size_t i = 0; i < image->segment_count; i++)
        image->segments[i].va += distance;
}

bool image_holds(const struct image *image, uint64_t va)
{
    for (size_t i = 0; i < image->segment_count; i++)
        if (va - image->segments[i].va < image->segments[i].contents_length)
            return true;
    return false;
}

void image_close(struct image *image)
{
    elf_end(image->elf);
    native_close(image->native);
    if (!image->borrows_file)
        free(image->file.data);
    free(image->segments);
    *image = (struct image){0};
}
