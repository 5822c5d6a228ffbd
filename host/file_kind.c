#include "host/file_kind.h"

#include <fcntl.h>
#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#include "host/file.h"

static const struct {
    const char *name;
    const char *endings;  /* with a space after each */
    const char *unpacker; /* it takes the file's name, and writes to its standard output */
} kinds[FILE_KINDS] = {
    [FILE_EMPTY] = {"an empty file"},
    [FILE_TEXT] = {"a text file"},
    [FILE_DATA] = {"a disk image or other binary data", ".img .iso .dsk "},
    [FILE_C] = {"C source", ".c "},
    [FILE_CPLUSPLUS] = {"C++ source", ".cc .cpp .cxx .c++ .cp "},
    [FILE_ASSEMBLY] = {"assembly source", ".s .sx "},
    [FILE_FOREIGN_SOURCE] = {"source in another language",
                             ".f .for .f77 .f90 .f95 .adb .pas .cob .bas .mar .m64 .bli .asm .m "
                             ".go .rs "},
    [FILE_OTHER_SOURCE] = {"a source file",
                           ".h .hh .hpp .hxx .inc .def .ld .lds .py .sh .pl .mk .cmake .md "},
    [FILE_TEST_COMPANION] = {"a part of a test", ".test .stdin .stdout "},
    [FILE_ELF] = {"an ELF file"},
    [FILE_CORE] = {"a core file"},
    [FILE_LIBRARY] = {"an ar archive"},
    [FILE_CPIO] = {"a cpio archive"},
    [FILE_SAVED_MACHINE] = {"a saved machine"},
    [FILE_QCOW] = {"a qcow image"},
    [FILE_QCOW2] = {"a qcow2 image"},
    [FILE_QED] = {"a QED image"},
    [FILE_VMDK] = {"a VMDK image"},
    [FILE_VMDK_DESCRIPTOR] = {"a VMDK descriptor"},
    [FILE_VDI] = {"a VDI image"},
    [FILE_VHD] = {"a VHD image"},
    [FILE_VHDX] = {"a VHDX image"},
    [FILE_PARALLELS] = {"a Parallels image"},
    [FILE_DMG] = {"a DMG image"},
    [FILE_GZIP] = {"a gzip file", .unpacker = "gzip -dc"},
    [FILE_BZIP2] = {"a bzip2 file", .unpacker = "bzip2 -dc"},
    [FILE_XZ] = {"an xz file", .unpacker = "xz -dc"},
    [FILE_ZSTD] = {"a zstd file", .unpacker = "zstd -dc"},
    [FILE_LZ4] = {"an lz4 file", .unpacker = "lz4 -dc"},
    [FILE_LZIP] = {"an lzip file", .unpacker = "lzip -dc"},
    [FILE_LZOP] = {"an lzop file", .unpacker = "lzop -dc"},
    [FILE_ZIP] = {"a zip file", .unpacker = "unzip -p"},
    [FILE_7Z] = {"a 7z file", .unpacker = "7z x -so"},
};

#define BYTES(text) text, sizeof(text) - 1

/* The first that matches counts. A negative offset is from the end of the file. */
static const struct mark {
    enum file_kind kind;
    int offset;
    const char *bytes;
    size_t length;
} marks[] = {
    {FILE_CORE, 0, BYTES("\177ELF\2\1\1\0\0\0\0\0\0\0\0\0\4\0")},
    {FILE_ELF, 0, BYTES("\177ELF")},
    {FILE_LIBRARY, 0, BYTES("!<arch>\n")},
    {FILE_CPIO, 0, BYTES("070701")},
    {FILE_CPIO, 0, BYTES("070702")},
    {FILE_CPIO, 0, BYTES("070707")},
    {FILE_SAVED_MACHINE, 0, BYTES(SAVED_MACHINE_MARK)},
    {FILE_QCOW, 0, BYTES("QFI\xfb\0\0\0\1")},
    {FILE_QCOW2, 0, BYTES("QFI\xfb")},
    {FILE_QED, 0, BYTES("QED\0")},
    {FILE_VMDK, 0, BYTES("KDMV")},
    {FILE_VMDK, 0, BYTES("COWD")},
    {FILE_VMDK_DESCRIPTOR, 0, BYTES("# Disk DescriptorFile")},
    {FILE_VDI, 64, BYTES("\x7f\x10\xda\xbe")},
    {FILE_VHD, 0, BYTES("conectix")},
    {FILE_VHDX, 0, BYTES("vhdxfile")},
    {FILE_PARALLELS, 0, BYTES("WithoutFreeSpace")},
    {FILE_PARALLELS, 0, BYTES("WithouFreSpacExt")},
    {FILE_GZIP, 0, BYTES("\x1f\x8b\x08")},
    {FILE_BZIP2, 4, BYTES("1AY&SY")}, /* the first block's mark, after BZh and a digit */
    {FILE_BZIP2, 0, BYTES("BZh9")},
    {FILE_XZ, 0, BYTES("\3757zXZ\0")},
    {FILE_ZSTD, 0, BYTES("\x28\xb5\x2f\xfd")},
    {FILE_ZSTD, 0, BYTES("\x50\x2a\x4d\x18")}, /* pzstd begins with a skippable frame */
    {FILE_LZ4, 0, BYTES("\x04\x22\x4d\x18")},
    {FILE_LZ4, 0, BYTES("\x02\x21\x4c\x18")},
    {FILE_LZIP, 0, BYTES("LZIP\1")},
    {FILE_LZOP, 0, BYTES("\x89LZO\0")},
    {FILE_ZIP, 0, BYTES("PK\3\4")},
    {FILE_ZIP, 0, BYTES("PK\5\6")},  /* empty */
    {FILE_ZIP, 0, BYTES("PK\7\10")}, /* split */
    {FILE_7Z, 0, BYTES("7z\xbc\xaf\x27\x1c")},
    {FILE_VHD, -512, BYTES("conectix")},
    {FILE_VHD, -511, BYTES("conectix")}, /* early writers left off the footer's last byte */
    {FILE_DMG, -512, BYTES("koly\0\0\0\4")},
};

const char *file_kind_name(enum file_kind kind)
{
    return kinds[kind].name;
}

enum file_kind file_kind_by_name(const char *path)
{
    const char *name = basename(path), *ending = strrchr(name, '.');
    if (strcasecmp(name, "Makefile") == 0 || strcmp(name, "CMakeLists.txt") == 0)
        return FILE_OTHER_SOURCE;
    size_t length = ending ? strlen(ending) : 0;
    for (enum file_kind kind = 0; ending && kind < FILE_KINDS; kind++)
        for (const char *known = kinds[kind].endings; known && *known;
             known = strchr(known, ' ') + 1)
            if (strncasecmp(known, ending, length) == 0 && known[length] == ' ')
                return kind;
    return FILE_TEXT;
}

struct shell_command file_unpacking_command(enum file_kind kind, const char *path)
{
    enum { LONGEST_PATH = 256 };
    struct shell_command command;
    bool can_be_quoted = !strchr(path, '\'') && *path != '-' && strlen(path) <= LONGEST_PATH;
    snprintf(command.text, sizeof command.text, "%s '%s' >unpacked.img", kinds[kind].unpacker,
             can_be_quoted ? path : "FILE");
    return command;
}

bool file_read_ends(int descriptor, struct file_ends *ends)
{
    off_t size = lseek(descriptor, 0, SEEK_END);
    *ends = (struct file_ends){.size = (uint64_t)size};
    return size >= 0 && read_at(descriptor, ends->head, FILE_HEAD_BYTES, 0) &&
           (size < FILE_TAIL_BYTES ||
            read_at(descriptor, ends->tail, FILE_TAIL_BYTES, ends->size - FILE_TAIL_BYTES));
}

static bool has_mark(const struct file_ends *ends, const struct mark *mark)
{
    if (mark->offset < 0)
        return memcmp(ends->tail + FILE_TAIL_BYTES + mark->offset, mark->bytes, mark->length) == 0;
    return (size_t)mark->offset + mark->length <= ends->size &&
           memcmp(ends->head + mark->offset, mark->bytes, mark->length) == 0;
}

enum file_kind file_kind_by_marks(const struct file_ends *ends)
{
    for (const struct mark *mark = marks; mark < marks + COUNT_OF(marks); mark++)
        if (has_mark(ends, mark))
            return mark->kind;
    if (strstr(ends->head, "\ncreateType") && strstr(ends->head, "CID"))
        return FILE_VMDK_DESCRIPTOR; /* its opening comment is optional */
    return FILE_DATA;
}

static bool is_text(const char *head, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (head[i] == 0 || (uint8_t)head[i] == 0xff || /* erased flash, and never in UTF-8 */
            ((uint8_t)head[i] < ' ' && !strchr("\a\b\t\n\v\f\r\033", head[i])))
            return false;
    return true;
}

enum file_kind file_kind_of(int descriptor, const char *path)
{
    struct file_ends ends;
    if (!file_read_ends(descriptor, &ends))
        return FILE_DATA;
    enum file_kind marked = file_kind_by_marks(&ends);
    if (marked != FILE_DATA)
        return marked;
    const char *head = ends.head;
    enum file_kind named = file_kind_by_name(path);
    if (ends.size == 0)
        return named == FILE_TEXT || named == FILE_DATA ? FILE_EMPTY : named;
    if (!is_text(head, min_u64(ends.size, FILE_HEAD_BYTES)))
        return FILE_DATA;
    if (named == FILE_TEXT && (strncmp(head, "#!/", 3) == 0 || strncmp(head, "#include", 8) == 0 ||
                               strstr(head, "\n#include")))
        return FILE_OTHER_SOURCE;
    return named;
}

enum file_kind file_kind_at(const char *path)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return FILE_DATA;
    enum file_kind kind = file_kind_of(descriptor, path);
    close(descriptor);
    return kind;
}
