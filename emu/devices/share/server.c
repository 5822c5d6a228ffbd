#include <errno.h>
#include <unistd.h>

#include "emu/devices/share/requests.h"
#include "host/allocate.h"
#include "vms_services/linux/calls.h"

/* Every reply of a fixed size fits in this, and so does the longest name in a folder. */
enum { LEAST_MESSAGE_LIMIT = 512, MESSAGE_TAG = 5 };
#define NO_FID UINT32_MAX

static const struct state_field fields[] = {
    {STATE_FIELD(struct share_server, message_limit), .limit = MAX_MESSAGE_BYTES},
    {STATE_FIELD(struct share_server, fids), .inner = &fids_state},
    {0},
};

static bool is_valid(const void *object)
{
    const struct share_server *server = object;
    return server->message_limit == 0 || server->message_limit >= LEAST_MESSAGE_LIMIT;
}

const struct state_type share_server_state = {.fields = fields, .is_valid = is_valid};

/* A folder's own name may have a comma in it. */
bool share_server_open(struct share_server *server, const char *text, struct error *error)
{
    char *folder = must_format("%s", text);
    char *comma = access(text, F_OK) == 0 ? NULL : strrchr(folder, ',');
    server->is_read_only = comma && strcmp(comma, ",readonly") == 0;
    if (comma)
        *comma = '\0';
    bool is_open;
    if (comma && !server->is_read_only && access(folder, F_OK) == 0)
        is_open = fail(error, "expected readonly after the folder, not '%s'", comma + 1);
    else
        is_open = sandbox_open(&server->fids.sandbox, server->is_read_only ? folder : text) ||
                  fail(error, "%s", strerror(errno));
    free(folder);
    server->host_user = geteuid();
    server->host_group = getegid();
    share_server_reset(server);
    return is_open;
}

void share_server_close(struct share_server *server)
{
    share_server_reset(server);
    sandbox_close(&server->fids.sandbox);
}

void share_server_reset(struct share_server *server)
{
    server->message_limit = 0;
    fids_clear(&server->fids);
}

void refuse(struct call *call, int error)
{
    if (!has_failed(call))
        call->error = error;
}

bool check(struct call *call, int64_t result)
{
    if (result < 0)
        refuse(call, (int)-result);
    return !has_failed(call);
}

bool check_host(struct call *call, int64_t result)
{
    return check(call, result < 0 ? -errno : 0);
}

int keep_for_call(struct call *call, int descriptor)
{
    check(call, descriptor);
    if (descriptor >= 0)
        call->descriptors[call->descriptor_count++] = descriptor;
    return descriptor;
}

int take_fid(struct call *call)
{
    int slot = fid_find(call->fids, take_32(call));
    return check(call, slot) ? slot : 0;
}

int take_file(struct call *call)
{
    int slot = take_fid(call);
    return has_failed(call) ? -1 : keep_for_call(call, fid_refer(call->fids, slot));
}

mode_t check_file_mode(struct call *call, uint32_t mode)
{
    if (mode & (S_ISUID | S_ISGID))
        refuse(call, EPERM);
    return mode & (ACCESSPERMS | S_ISVTX);
}

static void serve_version(struct call *call)
{
    static const char ours[] = "9P2000.L";
    char version[sizeof ours];
    uint32_t limit = (uint32_t)min_u64(take_32(call), MAX_MESSAGE_BYTES);
    bool is_known = message_take_text(&call->request, version, sizeof version) == 0 &&
                    strcmp(version, ours) == 0;
    if (limit < LEAST_MESSAGE_LIMIT)
        refuse(call, EINVAL);
    if (has_failed(call))
        return;
    share_server_reset(call->server);
    call->server->message_limit = is_known ? limit : 0;
    message_put(&call->reply, 4, limit);
    message_put_text(&call->reply, is_known ? ours : "unknown");
}

/* There is one tree, and every user of the guest acts as the host's user. */
static void serve_attach(struct call *call)
{
    char user[NAME_MAX + 1], tree[PATH_MAX];
    uint32_t number = take_32(call);
    if (take_32(call) != NO_FID) /* for authentication, which there is none of */
        refuse(call, EBADF);
    check(call, message_take_text(&call->request, user, sizeof user));
    check(call, message_take_text(&call->request, tree, sizeof tree));
    if (tree[0] && strcmp(tree, "/") != 0)
        refuse(call, ENOENT);
    put_qid_of(call, call->fids->sandbox.root, "");
    if (!has_failed(call))
        check(call, fid_add(call->fids, number, "."));
}

/* Every earlier request has been answered already. */
static void serve_flush(struct call *call)
{
    message_take(&call->request, 2);
}

static void serve_clunk(struct call *call)
{
    int slot = take_fid(call);
    if (!has_failed(call))
        fid_remove(call->fids, slot);
}

/* Opening and removing decide for themselves what a read-only folder forbids. */
static const struct {
    request_handler *serve;
    bool changes_folder;
} handlers[UINT8_MAX + 1] = {
    [P9_VERSION] = {.serve = serve_version},
    [P9_ATTACH] = {.serve = serve_attach},
    [P9_FLUSH] = {.serve = serve_flush},
    [P9_CLUNK] = {.serve = serve_clunk},
    [P9_WALK] = {.serve = serve_walk},
    [P9_STATFS] = {.serve = serve_statfs},
    [P9_GETATTR] = {.serve = serve_getattr},
    [P9_READLINK] = {.serve = serve_readlink},
    [P9_OPEN] = {.serve = serve_open},
    [P9_READ] = {.serve = serve_read},
    [P9_READDIR] = {.serve = serve_readdir},
    [P9_FSYNC] = {.serve = serve_fsync},
    [P9_LOCK] = {.serve = serve_lock},
    [P9_GETLOCK] = {.serve = serve_getlock},
    [P9_REMOVE] = {.serve = serve_remove},
    [P9_SETATTR] = {.serve = serve_setattr, .changes_folder = true},
    [P9_CREATE] = {.serve = serve_create, .changes_folder = true},
    [P9_WRITE] = {.serve = serve_write, .changes_folder = true},
    [P9_MKDIR] = {.serve = serve_mkdir, .changes_folder = true},
    [P9_SYMLINK] = {.serve = serve_symlink, .changes_folder = true},
    [P9_MKNOD] = {.serve = serve_mknod, .changes_folder = true},
    [P9_LINK] = {.serve = serve_link, .changes_folder = true},
    [P9_RENAME] = {.serve = serve_rename, .changes_folder = true},
    [P9_RENAMEAT] = {.serve = serve_renameat, .changes_folder = true},
    [P9_UNLINKAT] = {.serve = serve_unlinkat, .changes_folder = true},
};

static void dispatch(struct call *call, uint8_t type)
{
    if (!handlers[type].serve)
        refuse(call, EOPNOTSUPP);
    else if (handlers[type].changes_folder && call->server->is_read_only)
        refuse(call, EROFS);
    else
        handlers[type].serve(call);
    while (call->descriptor_count > 0)
        close(call->descriptors[--call->descriptor_count]);
    if (call->reply.is_broken)
        refuse(call, EMSGSIZE);
}

size_t share_server_answer(struct share_server *server, uint8_t *request, size_t length,
                           uint8_t *reply, size_t room)
{
    uint8_t type = request[MESSAGE_TYPE];
    size_t limit = type == P9_VERSION ? MAX_MESSAGE_BYTES : server->message_limit;
    size_t size = load_le(request, 4);
    struct call call = {.server = server, .fids = &server->fids};
    if (size < MESSAGE_HEADER_BYTES || size > min_u64(length, limit)) {
        refuse(&call, EPROTO);
    } else {
        call.request = (struct message){.next = request + MESSAGE_HEADER_BYTES,
                                        .left = size - MESSAGE_HEADER_BYTES};
        call.reply = (struct message){.next = reply + MESSAGE_HEADER_BYTES,
                                      .left = min_u64(room, limit) - MESSAGE_HEADER_BYTES};
        dispatch(&call, type);
    }
    size_t reply_size = ERROR_MESSAGE_BYTES;
    if (has_failed(&call)) {
        /* Linux takes the number to be one of its own, and an Alpha's are not the host's. */
        int error = call.error ? call.error : EPROTO;
        if (!server->keeps_error_numbers)
            error = linux_guest_error(error);
        store_le(reply + MESSAGE_HEADER_BYTES, 4, (uint64_t)error);
        type = P9_ERROR;
    } else {
        reply_size = (size_t)(call.reply.next - reply);
    }
    store_le(reply, 4, reply_size);
    reply[MESSAGE_TYPE] = (uint8_t)(type + 1);
    memcpy(reply + MESSAGE_TAG, request + MESSAGE_TAG, 2);
    return reply_size;
}
