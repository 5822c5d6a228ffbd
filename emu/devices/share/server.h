/* A 9P2000.L file server for one host folder. It answers each request at once and knows nothing of
 * how messages travel. */
#ifndef EMU_DEVICES_SHARE_SERVER_H
#define EMU_DEVICES_SHARE_SERVER_H

#include "emu/devices/share/fids.h"

enum { MAX_MESSAGE_BYTES = 1 << 20 };
/* A message begins with its size, its type and its tag. An error adds only a number. */
enum { MESSAGE_TYPE = 4, MESSAGE_HEADER_BYTES = 7, ERROR_MESSAGE_BYTES = 11 };

/* The type of a reply is one more than its request's. */
enum request_type {
    P9_ERROR = 6,
    P9_STATFS = 8,
    P9_OPEN = 12,
    P9_CREATE = 14,
    P9_SYMLINK = 16,
    P9_MKNOD = 18,
    P9_RENAME = 20,
    P9_READLINK = 22,
    P9_GETATTR = 24,
    P9_SETATTR = 26,
    P9_READDIR = 40,
    P9_FSYNC = 50,
    P9_LOCK = 52,
    P9_GETLOCK = 54,
    P9_LINK = 70,
    P9_MKDIR = 72,
    P9_RENAMEAT = 74,
    P9_UNLINKAT = 76,
    P9_VERSION = 100,
    P9_ATTACH = 104,
    P9_FLUSH = 108,
    P9_WALK = 110,
    P9_READ = 116,
    P9_WRITE = 118,
    P9_CLUNK = 120,
    P9_REMOVE = 122,
};

struct share_server {
    uint32_t message_limit; /* as agreed; 0 until a version has been */
    struct fids fids;

    bool is_read_only;
    bool keeps_error_numbers; /* the guest's are the host's, as Itanium's are */
    uid_t host_user;
    gid_t host_group;
};

extern const struct state_type share_server_state;

/* It takes the text of --share. The server starts as zeros, and needs closing only on success. */
bool share_server_open(struct share_server *server, const char *text, struct error *error);
void share_server_close(struct share_server *server);
/* Forgets the client. */
void share_server_reset(struct share_server *server);

/* Gives the length of the reply. The request has at least a header, and `room` is enough for an
 * error. */
size_t share_server_answer(struct share_server *server, uint8_t *request, size_t length,
                           uint8_t *reply, size_t room);

#endif
