#include "emu/devices/disk_server.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <libnbd.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#include "host/allocate.h"
#include "host/library.h"
#include "host/sandbox.h"

/* In seconds. A flush or a check may have gigabytes to get through. */
enum { USUAL_PATIENCE = 60, LONG_PATIENCE = 600, STALLED_PATIENCE = 1 };
/* While a run is being stopped, a timer interrupts every wait a hundred times a second. */
enum { MOST_INTERRUPTIONS = 100, POLL_MILLISECONDS = 100 };
enum { SOCKET_BYTES = 1 << 21 };
/* The exit statuses of qemu-img check. */
enum { CHECK_CLEAN = 0, CHECK_CORRUPT = 2, CHECK_ONLY_LEAKS = 3, CHECK_UNSUPPORTED = 63 };

struct libnbd {
    LIBRARY_POINTER(nbd_create);
    LIBRARY_POINTER(nbd_close);
    LIBRARY_POINTER(nbd_get_error);
    LIBRARY_POINTER(nbd_poll);
    LIBRARY_POINTER(nbd_get_size);
    LIBRARY_POINTER(nbd_set_pread_initialize);
    LIBRARY_POINTER(nbd_set_request_structured_replies);
    LIBRARY_POINTER(nbd_aio_connect_socket);
    LIBRARY_POINTER(nbd_aio_get_direction);
    LIBRARY_POINTER(nbd_aio_get_fd);
    LIBRARY_POINTER(nbd_aio_is_ready);
    LIBRARY_POINTER(nbd_aio_pread);
    LIBRARY_POINTER(nbd_aio_pwrite);
    LIBRARY_POINTER(nbd_aio_flush);
};

static const struct library_function functions[] = {
    LIBRARY_FUNCTION(struct libnbd, nbd_create),
    LIBRARY_FUNCTION(struct libnbd, nbd_close),
    LIBRARY_FUNCTION(struct libnbd, nbd_get_error),
    LIBRARY_FUNCTION(struct libnbd, nbd_poll),
    LIBRARY_FUNCTION(struct libnbd, nbd_get_size),
    LIBRARY_FUNCTION(struct libnbd, nbd_set_pread_initialize),
    LIBRARY_FUNCTION(struct libnbd, nbd_set_request_structured_replies),
    LIBRARY_FUNCTION(struct libnbd, nbd_aio_connect_socket),
    LIBRARY_FUNCTION(struct libnbd, nbd_aio_get_direction),
    LIBRARY_FUNCTION(struct libnbd, nbd_aio_get_fd),
    LIBRARY_FUNCTION(struct libnbd, nbd_aio_is_ready),
    LIBRARY_FUNCTION(struct libnbd, nbd_aio_pread),
    LIBRARY_FUNCTION(struct libnbd, nbd_aio_pwrite),
    LIBRARY_FUNCTION(struct libnbd, nbd_aio_flush),
    {0},
};
static const struct shared_library libnbd = {
    .file = "libnbd.so.0", .package = "libnbd0", .functions = functions};

struct disk_server {
    struct libnbd library;
    struct helper_program program;
    struct nbd_handle *connection; /* NULL once it has been given up */
    struct error loss;             /* why it was */
    struct served_image image;
    double timeout;
    struct disk_reply flush_reply;
    bool needs_flush;
    bool has_missed_writes; /* since the last flush, some went straight to the file */
};

static double patience(const struct disk_server *server, double usual)
{
    return server->timeout > 0 && server->timeout < usual ? server->timeout : usual;
}

/* How QEMU's programs are to find the image. One that is not trusted is given by its descriptor, so
 * that it is the very file that was looked at. */
static char *name_image(const struct served_image *image)
{
    struct stat facts;
    if (image->trusted_path) /* with a slash first, a colon cannot make it a protocol's name */
        return must_format("%s%s", *image->trusted_path == '/' ? "" : "./", image->trusted_path);
    bool is_device = fstat(image->descriptor, &facts) == 0 && S_ISBLK(facts.st_mode);
    return must_format("json:{\"backing\": null, "
                       "\"file\": {\"driver\": \"%s\", \"filename\": \"/proc/self/fd/%d\"}}",
                       is_device ? "host_device" : "file", HELPER_FILE_DESCRIPTOR);
}

/* Always false. QEMU's line names the image as we did, and then gives the cause. */
static bool blame(const struct helper_program *program, const char *name, struct error *error)
{
    struct error said = helper_program_first_line(program);
    const char *after_name = strstr(said.text, name);
    const char *cause = after_name ? strstr(after_name + strlen(name), ": ") : NULL;
    if (strstr(said.text, "Failed to get") && strstr(said.text, "lock"))
        return fail(error, DISK_IS_LOCKED);
    return fail(error, "%s cannot open the image, which may be damaged or cut short: %s",
                program->name, cause ? cause + 2 : said.text);
}

static bool start_program(struct helper_program *program, const char *const *words, int listener,
                          const struct served_image *image, struct error *error)
{
    return helper_program_start(program, words, listener, image->descriptor) ||
           fail(error, "its format needs %s, from the package qemu-utils: %s", words[0],
                strerror(errno));
}

/* Left to itself, qemu-nbd gives zeros for what has been cut off an image, and writes on. */
static bool check_image(struct disk_server *server, const struct served_image *image,
                        const char *name, struct error *error)
{
    const char *const words[] = {"qemu-img", "check", "-q", "-f", image->driver, name, NULL};
    struct helper_program checker;
    if (!start_program(&checker, words, -1, image, error))
        return false;
    int status = helper_program_wait(&checker, patience(server, LONG_PATIENCE));
    bool is_sound =
        status == CHECK_CLEAN || status == CHECK_ONLY_LEAKS || status == CHECK_UNSUPPORTED;
    if (status == HELPER_STILL_RUNS)
        fail(error, "qemu-img check has stalled");
    else if (status == CHECK_CORRUPT)
        fail(error, "the image is damaged or cut short; qemu-img check says how, and with -r all "
                    "may mend a copy");
    else if (!is_sound)
        blame(&checker, name, error);
    helper_program_end(&checker, 0);
    return is_sound;
}

/* A listening socket with our connection waiting on it. Its name is gone before this returns, so
 * nobody else can ever connect, and there is nothing to clear away. */
static bool make_private_socket(int *listener, int *client, struct error *error)
{
    const char *above = getenv("TMPDIR");
    char *path = must_format("%s/faultline-XXXXXX", above && *above ? above : "/tmp");
    int folder = mkdtemp(path) ? open(path, O_PATH | O_CLOEXEC) : -1;
    struct sockaddr_un address = {.sun_family = AF_UNIX}; /* it has no room for a long path */
    snprintf(address.sun_path, sizeof address.sun_path, "/proc/self/fd/%d/socket", folder);
    bool is_made = folder >= 0 &&
                   (*listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)) >= 0 &&
                   (*client = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)) >= 0 &&
                   bind(*listener, (struct sockaddr *)&address, sizeof address) == 0 &&
                   listen(*listener, 1) == 0 &&
                   connect(*client, (struct sockaddr *)&address, sizeof address) == 0;
    if (!is_made)
        fail(error, "qemu-nbd needs a socket in the temporary folder: %s", strerror(errno));
    if (folder >= 0) {
        unlinkat(folder, "socket", 0);
        close(folder);
        rmdir(path);
    }
    free(path);
    return is_made;
}

/* Always false. Requests in flight point into their senders' memory, so the connection has to go.
 */
static bool give_up(struct disk_server *server, const char *why)
{
    server->library.nbd_close(server->connection);
    server->connection = NULL;
    return fail(&server->loss, "qemu-nbd %s", why);
}

/* The connection is ready when it has nothing left to send, and no reply half read. */
static bool is_settled(const struct disk_server *server, const struct disk_reply *reply)
{
    return reply ? reply->has_come : server->library.nbd_aio_is_ready(server->connection);
}

/* Waits for a reply, or else until the connection is ready. It counts its waits instead of reading
 * a clock, so that time for which we were suspended is not taken for a stall. */
static bool settle(struct disk_server *server, const struct disk_reply *reply, double seconds)
{
    double most_waits = patience(server, seconds) * 1000 / POLL_MILLISECONDS;
    for (unsigned vain_waits = 0, interruptions = 0; !is_settled(server, reply);) {
        if (vain_waits > most_waits || interruptions == MOST_INTERRUPTIONS)
            return give_up(server, "has stalled");
        /* libnbd's own wait would go on through signals. */
        unsigned direction = server->library.nbd_aio_get_direction(server->connection);
        struct pollfd awaited = {.fd = server->library.nbd_aio_get_fd(server->connection)};
        awaited.events |= direction & LIBNBD_AIO_DIRECTION_READ ? POLLIN : 0;
        awaited.events |= direction & LIBNBD_AIO_DIRECTION_WRITE ? POLLOUT : 0;
        if (awaited.events == 0)
            return give_up(server, "has ended");
        int ready = poll(&awaited, 1, POLL_MILLISECONDS);
        vain_waits += ready == 0;
        interruptions += ready < 0;
        if (ready > 0 && server->library.nbd_poll(server->connection, 0) < 0)
            return give_up(server, "has ended");
    }
    return true;
}

/* The host gives as much of this as it allows. */
static void widen_socket(int descriptor)
{
    int room = SOCKET_BYTES;
    setsockopt(descriptor, SOL_SOCKET, SO_SNDBUF, &room, sizeof room);
}

/* What is read ahead has to wait in the socket, whose room only the sending end can set, and
 * qemu-nbd has no option for it. If the host will not lend us that end, reads are just slower. */
static void widen_programs_socket(const struct helper_program *program)
{
    enum { LIKELY_DESCRIPTORS = 32 };
    int process = (int)syscall(SYS_pidfd_open, program->process, 0);
    if (process < 0)
        return;
    for (int number = 0; number < LIKELY_DESCRIPTORS; number++) {
        int copy = (int)syscall(SYS_pidfd_getfd, process, number, 0);
        if (copy < 0)
            continue;
        struct ucred peer;
        socklen_t size = sizeof peer;
        if (getsockopt(copy, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 && peer.pid == getpid())
            widen_socket(copy);
        close(copy);
    }
    close(process);
}

/* The connection takes over the socket. */
static bool shake_hands(struct disk_server *server, int client)
{
    widen_socket(client);
    server->connection = server->library.nbd_create();
    if (!server->connection) {
        close(client);
        return fail(&server->loss, "libnbd: %s", server->library.nbd_get_error());
    }
    /* A simple reply is whole or an error, so there is no need to clear a buffer first. */
    server->library.nbd_set_request_structured_replies(server->connection, false);
    server->library.nbd_set_pread_initialize(server->connection, false);
    server->library.nbd_aio_connect_socket(server->connection, client);
    return settle(server, NULL, USUAL_PATIENCE);
}

static bool connect_program(struct disk_server *server, const struct served_image *image,
                            const char *name, struct error *error)
{
    const char *access = image->writes ? "--cache=writeback" : "--read-only";
    const char *const words[] = {"qemu-nbd", access, "-f", image->driver, name, NULL};
    int listener = -1, client = -1;
    bool has_started = make_private_socket(&listener, &client, error) &&
                       start_program(&server->program, words, listener, image, error);
    if (listener >= 0)
        close(listener);
    if (!has_started) {
        if (client >= 0)
            close(client);
        return false;
    }
    if (shake_hands(server, client)) {
        widen_programs_socket(&server->program);
        return true;
    }
    if (helper_program_wait(&server->program, STALLED_PATIENCE) != HELPER_STILL_RUNS &&
        helper_program_first_line(&server->program).text[0])
        return blame(&server->program, name, error);
    *error = server->loss;
    return false;
}

bool disk_server_start(struct disk_server **started, const struct served_image *image,
                       uint64_t *size, struct error *error)
{
    struct disk_server *server = *started = must_allocate(sizeof *server);
    server->image = *image;
    server->timeout = image->timeout;
    if (!helper_program_exists("qemu-nbd"))
        return fail(error, "its format needs qemu-nbd, from the package qemu-utils");
    char *name = name_image(image);
    bool is_serving = library_load(&libnbd, &server->library, error) &&
                      check_image(server, image, name, error) &&
                      connect_program(server, image, name, error);
    free(name);
    if (is_serving) {
        int64_t bytes = server->library.nbd_get_size(server->connection);
        *size = bytes < 0 ? 0 : (uint64_t)bytes;
    }
    return is_serving;
}

bool disk_server_stop(struct disk_server *server, struct error *error)
{
    bool is_safe = !server->needs_flush || disk_server_flush(server, error);
    double grace = server->connection ? USUAL_PATIENCE : STALLED_PATIENCE;
    if (server->connection)
        server->library.nbd_close(server->connection);
    helper_program_end(&server->program, patience(server, grace));
    free(server);
    return is_safe;
}

static int note_reply(void *context, int *error_number)
{
    struct disk_reply *reply = context;
    *reply = (struct disk_reply){.has_come = true, .error_number = *error_number};
    return 1; /* libnbd may forget the request */
}

static nbd_completion_callback expect(struct disk_reply *reply)
{
    *reply = (struct disk_reply){0};
    return (nbd_completion_callback){.callback = note_reply, .user_data = reply};
}

static void note_sending(struct disk_reply *reply, int64_t cookie)
{
    if (cookie < 0)
        *reply = (struct disk_reply){.has_come = true, .error_number = EIO};
}

void disk_server_send(struct disk_server *server, bool writes, struct disk_extent extent,
                      void *data, struct disk_reply *reply)
{
    const struct libnbd *library = &server->library;
    struct nbd_handle *connection = server->connection;
    nbd_completion_callback done = expect(reply);
    size_t length = extent.end - extent.start;
    server->needs_flush |= writes;
    if (!connection)
        return;
    note_sending(reply,
                 writes ? library->nbd_aio_pwrite(connection, data, length, extent.start, done, 0)
                        : library->nbd_aio_pread(connection, data, length, extent.start, done, 0));
}

static bool await(struct disk_server *server, const struct disk_reply *reply, double seconds,
                  struct error *error)
{
    /* A broken connection also fails its requests, and must be told from a failure of the image. */
    if (server->connection && settle(server, reply, seconds) &&
        (!reply || reply->error_number == 0 || settle(server, NULL, seconds)))
        return true;
    *error = server->loss;
    return false;
}

bool disk_server_await(struct disk_server *server, const struct disk_reply *reply,
                       struct error *error)
{
    return await(server, reply, USUAL_PATIENCE, error);
}

bool disk_server_flush(struct disk_server *server, struct error *error)
{
    struct disk_reply *reply = &server->flush_reply;
    if (server->connection)
        note_sending(reply, server->library.nbd_aio_flush(server->connection, expect(reply), 0));
    bool is_done = await(server, reply, LONG_PATIENCE, error) &&
                   (reply->error_number == 0 || fail(error, "%s", strerror(reply->error_number)));
    /* qemu-nbd does not sync a file that it believes to be unchanged. */
    if (is_done && server->has_missed_writes && fdatasync(server->image.descriptor) != 0)
        is_done = fail(error, "%s", strerror(errno));
    server->needs_flush = !is_done;
    server->has_missed_writes &= !is_done;
    return is_done;
}

bool disk_server_needs_flush(const struct disk_server *server)
{
    return server->needs_flush;
}

bool disk_server_allow_bypass(struct disk_server *server, bool writes, struct error *error)
{
    server->needs_flush |= writes;
    server->has_missed_writes |= writes;
    if (server->connection) {
        struct pollfd end = {.fd = server->library.nbd_aio_get_fd(server->connection),
                             .events = POLLRDHUP};
        if (poll(&end, 1, 0) <= 0)
            return true;
        give_up(server, "has ended");
    }
    *error = server->loss;
    return false;
}

const struct served_image *disk_server_image(const struct disk_server *server)
{
    return &server->image;
}

bool disk_server_begin_sync(const struct disk_server *server, struct helper_program *program)
{
    const struct descriptor_path path = descriptor_path(HELPER_FILE_DESCRIPTOR);
    const char *const words[] = {"sync", "-d", path.text, NULL};
    return server->needs_flush &&
           helper_program_start_brief(program, words, server->image.descriptor);
}

bool disk_server_begin_map(const struct disk_server *server, struct disk_extent extent,
                           struct helper_program *program)
{
    struct served_image alone = server->image;
    alone.trusted_path = NULL;
    char *name = name_image(&alone);
    char *start = must_format("--start-offset=%" PRIu64, extent.start);
    char *length = must_format("--max-length=%" PRIu64, extent.end - extent.start);
    const char *const words[] = {
        "qemu-img", "map", "--force-share", "--output=json", start, length, "-f", alone.driver,
        name,       NULL};
    bool has_begun = helper_program_start_brief(program, words, alone.descriptor);
    free(name);
    free(start);
    free(length);
    return has_begun;
}

void disk_server_ignore_timeout(struct disk_server *server, bool ignores)
{
    server->timeout = ignores ? 0 : server->image.timeout;
}

/* The connection has only simple replies, which cannot tell of holes, so qemu-img is asked. */
struct disk_extents disk_server_find_data(const struct disk_server *server, uint64_t size)
{
    const struct served_image *image = &server->image;
    char *name = name_image(image);
    const char *const words[] = {
        "qemu-img", "map", "--force-share", "--output=json", "-f", image->driver, name, NULL};
    struct helper_program mapper;
    bool is_mapped = helper_program_start(&mapper, words, -1, image->descriptor) &&
                     helper_program_wait(&mapper, USUAL_PATIENCE) == 0;
    struct disk_extents extents = extents_of_map(is_mapped ? mapper.output : -1, size);
    helper_program_end(&mapper, 0);
    free(name);
    return extents;
}
