/* What RMS, the channel services and LIB$'s file routines share. They are guest code on top of the
 * C library's calls, so they see the same files as it does, and no others. */
#ifndef SDK_RMS_FILES_H
#define SDK_RMS_FILES_H

#include <errno.h>
#include <fcntl.h>
#include <rms.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "sdk/lib/library.h"

enum { BLOCK_BYTES = 512, MOST_CHANNELS = 256, PATH_BYTES = 1024, PART_BYTES = 256 };

/* host.c: Linux/Alpha's calls, by number, so that a program may define `link` or `rename` itself.
 * The executive answers these numbers on Itanium too. */

enum {
    CALL_LINK = 9,
    CALL_CHDIR = 12,
    CALL_UMASK = 60,
    CALL_FSYNC = 95,
    CALL_RENAME = 128,
    CALL_FTRUNCATE = 130,
    CALL_MKDIR = 136,
    CALL_RMDIR = 137,
    CALL_GETCWD = 367,
    CALL_GETDENTS = 377,
    CALL_STAT = 425,
    CALL_FSTAT = 427,
    CALL_STATFS = 528,
};

struct file_facts {
    unsigned long size;
    unsigned short protection; /* a bit for each right that is denied */
    long revised;
    bool is_directory;
};

/* By descriptor if there is no path. */
bool __vms_examine(const char *path, int descriptor, struct file_facts *facts);
/* The RMS status for errno. */
int __vms_host_failure(int otherwise);

/* The newest version of a file has its plain name, and an older one ends in ";" and its number. */
struct entry {
    char *host_name;
    struct text name, type; /* the type without its dot; DIR for a directory */
    int version;
    bool is_directory;
};

struct listing {
    struct entry *entries; /* by name, and the newest first */
    size_t count;
};

int __vms_list(const char *folder, struct listing *listing);
void __vms_drop_listing(struct listing *listing);

/* A file's id is a number that stands for its path, and lasts as long as the process. */
void __vms_identify(const char *path, unsigned short id[3]);
const char *__vms_path_of(const unsigned short id[3]);
bool __vms_rename(const char *from, const char *to);

/* names.c */

enum part { NODE, DEVICE, ROOT, DIRECTORY, NAME, TYPE, VERSION, PARTS };
enum device { DISK, TERMINAL, ERROR_TERMINAL, NULL_DEVICE, DEVICES };

struct device_facts {
    const char *name;
    unsigned characteristics, kind, buffer_size;
};
extern const struct device_facts __vms_devices[DEVICES];

/* A specification with its logical names translated and its defaults filled in. */
struct file_name {
    enum device device;
    char folder[PATH_BYTES]; /* as a path, with a slash at each end */
    char name[PART_BYTES], type[PART_BYTES];
    int version;    /* 0 for the newest, and less for older ones */
    unsigned flags; /* NAM$M_WILDCARD and the like */
};

/* Each part with its punctuation, and empty if it is not there. Gives the length of them all. */
size_t __vms_scan(struct text specification, struct text parts[PARTS]);
/* Each part comes from the first of `sources` that has it. */
int __vms_parse(const struct text *sources, size_t count, struct file_name *file);
/* Gives the folder the case that it has on the host. */
int __vms_find_folder(struct file_name *file);
bool __vms_is_wanted(const struct file_name *file, const struct listing *listing, size_t index);
/* Makes the name that of the entry. */
void __vms_adopt(struct file_name *file, const struct entry *entry, char path[PATH_BYTES]);
/* Finds one file. If there is none, `path` is where it would be. */
int __vms_find_file(struct file_name *file, char path[PATH_BYTES]);
/* Frees a name for a new version, by giving the present one its number. */
int __vms_make_way(struct file_name *file, char path[PATH_BYTES], bool supersedes);
struct text __vms_full_name(const struct file_name *file, char buffer[PATH_BYTES]);

/* blocks.c: FABs and name blocks. */

enum name_kind { EXPANDED, RESULTANT };
typedef int fab_service(struct FAB *fab);
typedef int rab_service(struct RAB *rab);

/* Stores the status in a FAB or a RAB, and queues the completion routine of `call`. */
int __vms_finish(const long *call, int status);
int __vms_fab_service(const long *call, fab_service *service);
bool __vms_is_fab(const struct FAB *fab);
/* Parses a FAB's names, and gives its name block the expanded string. */
int __vms_parse_fab(struct FAB *fab, struct file_name *file);
/* The same, and finds the file, by its id if the FAB says so. */
int __vms_locate(struct FAB *fab, struct file_name *file, char path[PATH_BYTES]);
int __vms_give_result(struct FAB *fab, const struct file_name *file, const char *path);

#define FAB_SERVICE(name, service)               \
    ROUTINE(name, 1, 3)                          \
    {                                            \
        return __vms_fab_service(call, service); \
    }

/* A search through a folder as it was at the start. */
struct search {
    struct file_name pattern;
    struct listing listing;
    size_t next;
    bool has_found;
};
int __vms_begin_search(struct search *search);
int __vms_search_on(struct search *search, struct file_name *file, char path[PATH_BYTES]);

/* channels.c. A channel is a descriptor; this is what is known of one that the SDK has opened. */

struct stream;

struct channel {
    bool is_assigned, has_file;
    enum device device;
    struct stream *stream; /* if RMS has it open */
};
extern struct channel __vms_channels[MOST_CHANNELS];

/* Takes over a descriptor, or minus one with errno set, and gives a channel or minus one. */
int __vms_assign(int descriptor, enum device device, bool has_file);
/* The record attributes of a file's header, as $QIO and the header XAB give them. */
struct record_attributes {
    unsigned char format, attributes;
    unsigned short longest;
    unsigned highest_block, end_block;
    unsigned short first_free_byte;
};
struct record_attributes __vms_attributes(const struct file_facts *facts);

/* An open file. */
struct stream {
    int channel;
    enum device device;
    unsigned access, format, attributes, record_size;
    bool is_connected, is_deleted_on_close;
    bool has_found; /* the last service was $FIND */
    unsigned long position;
    char path[PATH_BYTES];
    /* What was last read, and where it lies. */
    unsigned long buffer_start, buffer_length;
    char buffer[16 * BLOCK_BYTES];
};

/* open.c. NULL if no file has that identifier. */
struct stream *__vms_stream(unsigned identifier);

#endif
