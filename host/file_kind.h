/* Telling what a host file is, so that it is neither misread nor written over. */
#ifndef HOST_FILE_KIND_H
#define HOST_FILE_KIND_H

#include "mmu/bits.h"

#define SAVED_MACHINE_MARK "\211Faultline\r\n"

enum file_kind {
    /* These have no mark of their own. */
    FILE_EMPTY,
    FILE_TEXT,
    FILE_DATA, /* such as a raw disk image */
    /* These are known by their names. */
    FILE_C,
    FILE_CPLUSPLUS,
    FILE_ASSEMBLY,
    FILE_FOREIGN_SOURCE, /* a program in a language that we have no compiler for */
    FILE_OTHER_SOURCE,   /* a header, a script, a makefile */
    FILE_TEST_COMPANION,
    /* These are known by their contents. */
    FILE_ELF,
    FILE_CORE,
    FILE_LIBRARY,
    FILE_CPIO,
    FILE_SAVED_MACHINE,
    FILE_QCOW,
    FILE_QCOW2,
    FILE_QED,
    FILE_VMDK,
    FILE_VMDK_DESCRIPTOR,
    FILE_VDI,
    FILE_VHD,
    FILE_VHDX,
    FILE_PARALLELS,
    FILE_DMG,
    FILE_GZIP,
    FILE_BZIP2,
    FILE_XZ,
    FILE_ZSTD,
    FILE_LZ4,
    FILE_LZIP,
    FILE_LZOP,
    FILE_ZIP,
    FILE_7Z,
    FILE_KINDS
};

/* By the name's ending, in either case; FILE_TEXT if that says nothing. */
enum file_kind file_kind_by_name(const char *path);

/* The parts of a file in which the marks of its kind are. */
enum { FILE_HEAD_BYTES = 4096, FILE_TAIL_BYTES = 512 };
struct file_ends {
    uint64_t size;
    char head[FILE_HEAD_BYTES + 1]; /* zeros follow the file's bytes */
    char tail[FILE_TAIL_BYTES];     /* all zeros if the file is shorter */
};

bool file_read_ends(int descriptor, struct file_ends *ends);
/* FILE_DATA if it has none. */
enum file_kind file_kind_by_marks(const struct file_ends *ends);

/* Of an open regular file or block device. Its contents count for more than its name. */
enum file_kind file_kind_of(int descriptor, const char *path);
/* FILE_DATA if it cannot be read. */
enum file_kind file_kind_at(const char *path);

/* Such as "a qcow2 image". */
const char *file_kind_name(enum file_kind kind);

struct shell_command {
    char text[320];
};

/* For a compressed kind. */
struct shell_command file_unpacking_command(enum file_kind kind, const char *path);

static inline bool is_disk_container(enum file_kind kind)
{
    return kind >= FILE_QCOW && kind <= FILE_DMG;
}

static inline bool is_compressed_kind(enum file_kind kind)
{
    return kind >= FILE_GZIP && kind <= FILE_7Z;
}

#endif
