/* Another program that works for us. The terminal's signals do not reach it, what it prints is kept
 * for our own messages, and it is told to end when this process does, even by SIGKILL. */
#ifndef HOST_HELPER_PROGRAM_H
#define HOST_HELPER_PROGRAM_H

#include <sys/types.h>

#include "host/error.h"

enum { HELPER_LISTENER_DESCRIPTOR = 3, HELPER_FILE_DESCRIPTOR = 4 };
enum { HELPER_STILL_RUNS = -1 };

/* All zeros is one that has not been started. */
struct helper_program {
    const char *name;
    pid_t process; /* 0 once it has been waited for */
    int status, output;
};

/* Whether it is on the PATH. */
bool helper_program_exists(const char *name);

/* It gets the two descriptors under the numbers above. The first is a listening socket, passed as
 * systemd would pass it, or -1. False with errno set. */
bool helper_program_start(struct helper_program *program, const char *const *words, int listener,
                          int file);
/* For a program that soon ends by itself, and so is not told to. This is the one to use while a
 * guest runs, since after a fork each page of its RAM would fault at the next write. */
bool helper_program_start_brief(struct helper_program *program, const char *const *words, int file);
/* Its exit status as a shell would give it, or HELPER_STILL_RUNS after that long. */
int helper_program_wait(struct helper_program *program, double seconds);
/* Of what it has printed, with anything unprintable replaced. */
struct error helper_program_first_line(const struct helper_program *program);
/* Asks it to end, and kills it if it has not after that long. */
void helper_program_end(struct helper_program *program, double seconds);

#endif
