/* A qemu-nbd of our own, which reads and writes one image for as long as we need it. */
#ifndef EMU_DEVICES_DISK_SERVER_H
#define EMU_DEVICES_DISK_SERVER_H

#include "emu/devices/disk_extents.h"
#include "host/helper_program.h"

#define DISK_IS_LOCKED "it is locked: another program is using it"

struct served_image {
    int descriptor;
    const char *trusted_path; /* NULL unless the image may lead to other files */
    const char *driver;       /* QEMU's name for the format */
    bool writes;
    double timeout; /* the most seconds that any wait may take; 0 for the usual limits */
};

struct disk_server;

struct disk_reply {
    bool has_come;
    int error_number;
};

/* Refuses an image that is damaged, and gives the size of the disk in one that is not. */
bool disk_server_start(struct disk_server **started, const struct served_image *image,
                       uint64_t *size, struct error *error);
/* Flushes, and returns when the program has gone. False if writes may have been lost. */
bool disk_server_stop(struct disk_server *server, struct error *error);

/* The data and the reply must stay in place until that has come, or the server has stopped. */
void disk_server_send(struct disk_server *server, bool writes, struct disk_extent extent,
                      void *data, struct disk_reply *reply);
/* With no reply, waits only until all requests have been sent. Once the program has died or
 * stalled, this and a flush always fail. */
bool disk_server_await(struct disk_server *server, const struct disk_reply *reply,
                       struct error *error);
/* It covers only the writes that have had their replies, and those that bypassed the server. */
bool disk_server_flush(struct disk_server *server, struct error *error);
bool disk_server_needs_flush(const struct disk_server *server);
/* Must precede each transfer straight to or from the file. False once the program has gone, and its
 * locks with it. */
bool disk_server_allow_bypass(struct disk_server *server, bool writes, struct error *error);
const struct served_image *disk_server_image(const struct disk_server *server);

/* Each starts another program, or is false. The first does in advance most of the work of a flush,
 * if one is needed. The second, after a flush, prints a map of the image without its backing file.
 */
bool disk_server_begin_sync(const struct disk_server *server, struct helper_program *program);
bool disk_server_begin_map(const struct disk_server *server, struct disk_extent extent,
                           struct helper_program *program);

/* Frees later waits from the run's timeout, which may well be over, or holds them to it again. */
void disk_server_ignore_timeout(struct disk_server *server, bool ignores);
/* After a flush: where the disk may hold anything but zeros. */
struct disk_extents disk_server_find_data(const struct disk_server *server, uint64_t size);

#endif
