#include "emu/cli/gdb.h"

#include <errno.h>
#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <unistd.h>

#include "emu/cli/complain.h"
#include "host/raw_mode.h"

static bool listen_on(struct gdb_link *link, unsigned port, struct error *error)
{
    struct sockaddr_in address = {AF_INET, htons((uint16_t)port), {htonl(INADDR_LOOPBACK)}};
    int listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    if (listener < 0 ||
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(listener, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(listener, 1) != 0 ||
        getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address}) != 0)
        return fail(error, "--gdb %u: %s", port, strerror(errno));
    *link = (struct gdb_link){true, .port = ntohs(address.sin_port), listener, -1, -1};
    return true;
}

/* Gives the standard input under a new number, and leaves nothing to read in its place. */
static int take_input(void)
{
    int input = fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    int nothing = open("/dev/null", O_RDONLY);
    if (nothing > STDIN_FILENO) {
        dup2(nothing, STDIN_FILENO);
        close(nothing);
    }
    return input;
}

bool gdb_open(struct settings *settings, struct error *error)
{
    struct gdb_link *link = &settings->gdb_link;
    if (!settings->gdb)
        return true;
    if (settings->engine == ENGINE_LOCKSTEP)
        return fail(error, "--engine lockstep: gdb cannot steer two machines; use jit or interp");
    if (strcmp(settings->gdb, "-") != 0)
        return listen_on(link, (unsigned)strtoul(settings->gdb, NULL, 10), error);
    *link = (struct gdb_link){true, .listener = -1, take_input()};
    link->output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    return (link->input >= 0 && link->output >= 0 && dup2(STDERR_FILENO, STDOUT_FILENO) >= 0) ||
           fail(error, "--gdb -: a standard stream is closed");
}

bool gdb_accept(struct gdb_link *link, const volatile sig_atomic_t *stop_signal)
{
    if (link->listener < 0)
        return true;
    if (!link->is_launched)
        fprintf(stderr, "faultline: waiting for gdb on 127.0.0.1:%u\n", link->port);
    raw_mode_pause_all(true);
    int connection;
    do
        connection = accept4(link->listener, NULL, NULL, SOCK_CLOEXEC);
    while (connection < 0 && (errno == EINTR || errno == ECONNABORTED) && !*stop_signal);
    if (connection >= 0)
        setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    else if (!*stop_signal)
        complain("--gdb %u: %s", link->port, strerror(errno));
    close(link->listener);
    link->input = link->output = connection;
    return connection >= 0;
}

bool gdb_prepare_launch(struct settings *settings, struct error *error)
{
    if (settings->gdb)
        return fail(error, "--gdb: faultline debug makes its own connection");
    settings->gdb = "0";
    if (!gdb_open(settings, error))
        return false;
    struct gdb_link *link = &settings->gdb_link;
    bool has_keyboard = !settings->guest_input && tcgetpgrp(STDIN_FILENO) == getpgrp();
    link->is_launched = true;
    link->input = take_input(); /* for gdb */
    /* A program reads the terminal only when it asks for input, so it can simply have it too. */
    if (has_keyboard && settings->arguments)
        dup2(link->input, STDIN_FILENO);
    link->shares_keyboard = has_keyboard && !settings->arguments;
    if (link->shares_keyboard)
        link->keyboard = fcntl(link->input, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    return !settings->guest_input || freopen(settings->guest_input, "r", stdin) ||
           fail(error, "--input %s: %s", settings->guest_input, strerror(errno));
}
