/* The program that a watched Linux runs: its symbols, and the calls that are active in it. */
#ifndef EMU_LINUX_PROGRAM_H
#define EMU_LINUX_PROGRAM_H

#include "emu/linux/kernel.h"
#include "emu/linux/spaces.h"
#include "firmware/image/unwind.h"

struct linux_program {
    struct machine *machine;
    const struct linux_processor *processor;
    const char *guest_path;
    struct image image;
    struct symbols symbols;
    struct unwinder unwinder;
};

/* It must not move afterwards, and must be closed whatever the result. */
bool linux_program_open(struct linux_program *program, struct machine *machine,
                        const char *host_path, const char *guest_path);
void linux_program_close(struct linux_program *program);

/* Fills in a space that exec has just made, from the stack at `sp`. */
void linux_program_note_exec(struct linux_program *program, struct space *space, uint64_t sp);

/* The rest are for a space that is current, and runs the program. */

/* Gives the program's symbols that space's addresses. It comes before the others. */
void linux_program_select(struct linux_program *program, const struct space *space);
/* Fills `pcs` with each call instruction that is active, innermost first, and gives their number.
 */
size_t linux_program_callers(struct linux_program *program, struct user_frame frame, uint64_t *pcs,
                             size_t room);
/* A system call that has just returned to `frame`, as the doing of the user's own line. */
struct vms_deed linux_program_deed(struct linux_program *program, const char *call,
                                   const struct user_frame *frame);

/* In crash.c: whether a signal is one that comes of a bug. */
bool linux_is_crash(int signal);
/* The current thread is in the kernel, and about to die of such a signal. `refusal` is the
 * last fault of its own that Linux refused, or NULL. `space` may be NULL too. */
void linux_report_crash(struct linux_program *program, struct space *space, int signal,
                        const struct refusal *refusal, FILE *out);

#endif
