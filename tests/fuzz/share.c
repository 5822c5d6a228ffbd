/* Any 9P requests, in a scratch folder. Nothing beside the shared folder may change, and nothing
 * special may appear in it. Each request is a length, a type, the room for its reply and a body. */
#include <fcntl.h>
#include <ftw.h>
#include <unistd.h>

#include "emu/devices/share/server.h"
#include "host/allocate.h"
#include "host/scratch_folder.h"
#include "tests/fuzz/harness.h"

enum { MOST_OPEN_FOLDERS = 16 };

static int check_and_remove(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)kind, (void)place;
    REQUIRE(is_plain_file(facts) || S_ISDIR(facts->st_mode) || S_ISLNK(facts->st_mode));
    return remove(path);
}

/* The guest may have taken away our permission to empty a folder. */
static int open_up(const char *path, const struct stat *facts, int kind, struct FTW *place)
{
    (void)place;
    if (kind != FTW_NS && S_ISDIR(facts->st_mode))
        chmod(path, S_IRWXU);
    return kind == FTW_DNR ? nftw(path, open_up, MOST_OPEN_FOLDERS, FTW_PHYS) : 0;
}

static void make_file(int folder, const char *name)
{
    int file = openat(folder, name, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    REQUIRE(write(file, "contents", 8) == 8 && close(file) == 0);
}

/* A new link is relative and climbs at most once, so even a faulty server stays close by. */
static void tame_link(uint8_t *request, size_t length)
{
    bool has_dots = false;
    for (size_t i = MESSAGE_HEADER_BYTES; i < length && request[MESSAGE_TYPE] == P9_SYMLINK; i++) {
        bool is_dots = request[i] == '.' && request[i - 1] == '.';
        if ((request[i] == '/' && request[i - 1] != '.') || (is_dots && has_dots))
            request[i] = '_';
        has_dots |= is_dots;
    }
}

static void ask(struct share_server *server, struct input *input)
{
    size_t length = MESSAGE_HEADER_BYTES + take(input, 1);
    uint8_t *request = must_allocate(length);
    store_le(request, 4, length);
    request[MESSAGE_TYPE] = (uint8_t)take(input, 1);
    size_t room = ERROR_MESSAGE_BYTES + 4 * take(input, 1);
    uint8_t *reply = must_allocate(room);
    for (size_t i = MESSAGE_HEADER_BYTES; i < length; i++)
        request[i] = (uint8_t)take(input, 1);
    tame_link(request, length);
    size_t size = share_server_answer(server, request, length, reply, room);
    REQUIRE(size >= MESSAGE_HEADER_BYTES && size <= room && load_le(reply, 4) == size);
    REQUIRE(reply[MESSAGE_TYPE] == P9_ERROR + 1 ||
            reply[MESSAGE_TYPE] == request[MESSAGE_TYPE] + 1);
    free(request);
    free(reply);
}

static bool is_unchanged(int folder, const char *name, const struct stat *before)
{
    struct stat now;
    return fstatat(folder, name, &now, 0) == 0 && now.st_mode == before->st_mode &&
           now.st_size == before->st_size && now.st_nlink == before->st_nlink &&
           memcmp(&now.st_mtim, &before->st_mtim, sizeof now.st_mtim) == 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct scratch_folder scratch;
    static struct share_server server;
    struct input input = {data, size};
    struct stat above, outside;
    struct error error;
    REQUIRE(scratch.path || scratch_folder_make(&scratch));
    limit_file_sizes();
    int folder = open(scratch.path, O_PATH | O_CLOEXEC);
    REQUIRE(mkdirat(folder, "share", 0700) == 0 && mkdirat(folder, "share/d", 0700) == 0);
    REQUIRE(symlinkat("..", folder, "share/u") == 0 && symlinkat("../o", folder, "share/l") == 0);
    make_file(folder, "o");
    make_file(folder, "share/f");
    REQUIRE(fstatat(folder, ".", &above, 0) == 0 && fstatat(folder, "o", &outside, 0) == 0);

    char *path = must_format("%s/share", scratch.path);
    char *text = must_format("%s%s", path, take(&input, 1) % 8 == 7 ? ",readonly" : "");
    REQUIRE(share_server_open(&server, text, &error));
    while (input.left)
        ask(&server, &input);
    REQUIRE(state_finish_load(&share_server_state, &server));
    share_server_close(&server);

    REQUIRE(is_unchanged(folder, ".", &above) && is_unchanged(folder, "o", &outside));
    nftw(path, open_up, MOST_OPEN_FOLDERS, FTW_PHYS);
    REQUIRE(nftw(path, check_and_remove, MOST_OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) == 0);
    free(path);
    free(text);
    close(folder);
    return 0;
}
