/* How a native image starts and ends. The run-time image is a Linux program, whose `main` plays
 * the command interpreter's part: it calls the image's transfer address, and then $EXIT. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <stsdef.h>

#include "sdk/lib/routine.h"
#include "sdk/native/activation.h"

enum { LONGEST_FILE_NAME = 255 };

struct native_activation __vms_activation;
const void *__vms_caller;

int SYS$IMGSTA(const void *procedure, const long *call);
extern char **environ;
extern const char SYS$EXIT$procedure[], SYS$CLI$procedure[];

/* Lists of 32-bit pointers, each ended by 0. */
static caller_pointer argument_list, environment_list;
static int argument_count;

/* Procedures of the program's own C library; or NULL. */
static const void *before_exit, *after_exit;

/* The image file descriptor, which is a transfer address's fourth argument. */
struct image_file {
    unsigned short size, name_offset;
    unsigned unused[4];
    struct caller_descriptor program;
    unsigned char name_length;
    char name[LONGEST_FILE_NAME];
};

static caller_pointer narrow_list(char *const *strings)
{
    size_t count = 0;
    while (strings[count])
        count++;
    caller_pointer *list = calloc(count + 1, sizeof *list);
    if (!list)
        CALL_SERVICE(__VMS_EXIT, SS$_INSFMEM);
    for (size_t i = 0; list && i < count; i++)
        list[i] = (caller_pointer)(long)strings[i];
    return (caller_pointer)(long)list;
}

static void call_once(const void **procedure)
{
    const void *called = *procedure;
    *procedure = NULL;
    if (called)
        __vms_call_procedure(called, (const long[1 + 6]){0});
}

int sys$exit$counted(const long *call)
{
    long status = __VMS_COUNT_OF(call[0]) ? call[1] : SS$_NORMAL;
    call_once(&before_exit);
    while (CALL_SERVICE(__VMS_CALL_EXIT_HANDLER, status, false) == SS$_NORMAL)
        continue;
    call_once(&after_exit);
    fflush(NULL);
    return CALL_SERVICE(__VMS_EXIT, status);
}

int sys$exit(unsigned int status)
{
    return sys$exit$counted(CALL_OF((int)status));
}

/* There is no command interpreter to call back. */
int sys$cli(void)
{
    enum { CLI$_INVREQTYP = 0x38822 };
    return CLI$_INVREQTYP;
}

/* The start of a program that faultline-cc has linked, whose C library is its own. */
void lib$$start_c(int *argc, caller_pointer *argv, caller_pointer *environment, const void *before,
                  const void *after)
{
    *argc = argument_count;
    *argv = argument_list;
    *environment = environment_list;
    before_exit = before;
    after_exit = after;
    CALL_SERVICE(__VMS_INTRODUCE_LIBRARY, (long)SYS$EXIT$procedure, (long)environment);
}

/* DEC C's start: the transfer address's six arguments, and as many results as `main` takes. */
int decc$main$counted(const long *call)
{
    enum { FIRST_RESULT = 6 };
    const caller_pointer results[] = {argument_count, argument_list, environment_list};
    for (unsigned i = 0; i < sizeof results / sizeof *results; i++)
        if (argument(call, FIRST_RESULT + i))
            *(caller_pointer *)argument(call, FIRST_RESULT + i) = results[i];
    return SS$_NORMAL;
}

void decc$exit(unsigned int status)
{
    sys$exit(status ? status : SS$_NORMAL);
}

/* As recorded on OpenVMS 8.4: each code is a message of the C library's, and only 1 is an error. */
void decc$__posix_exit(unsigned char code)
{
    enum { C_EXIT_BASE = 0x35a000, MESSAGE_SHIFT = 3 };
    unsigned severity = code == 1 ? STS$M_INHIB_MSG | STS$K_ERROR : STS$K_SUCCESS;
    sys$exit(code ? C_EXIT_BASE | (unsigned)code << MESSAGE_SHIFT | severity : SS$_NORMAL);
}

/* It would turn conditions into C signals, but no routine here lets a program ask for those. */
int decc$$shell_handler(void)
{
    return SS$_RESIGNAL;
}

static void describe_file(struct image_file *file, const char *path)
{
    file->size = sizeof *file;
    file->name_offset = offsetof(struct image_file, name_length);
    file->name_length = (unsigned char)strnlen(path, sizeof file->name);
    memcpy(file->name, path, file->name_length);
    file->program = (struct caller_descriptor){.length = file->name_length,
                                               .data_type = DSC$K_DTYPE_T,
                                               .kind = DSC$K_CLASS_S,
                                               .pointer = (caller_pointer)(long)file->name};
}

int main(int argc, char **argv)
{
    static struct image_file file;
    static char output[BUFSIZ];
    setvbuf(stdout, output, _IOLBF, sizeof output);
    argument_count = argc;
    argument_list = narrow_list(argv);
    environment_list = narrow_list(environ);
    describe_file(&file, argv[0]);
    CALL_SERVICE(__VMS_INTRODUCE_LIBRARY, (long)SYS$EXIT$procedure, (long)&environment_list);

    const uint8_t *transfer = __vms_activation.header + __vms_activation.transfer_offset;
    const void *procedure;
    memcpy(&procedure, transfer, sizeof procedure);
    int status = SYS$IMGSTA(procedure, CALL_OF((long)transfer, (long)SYS$CLI$procedure,
                                               (long)__vms_activation.header, (long)&file,
                                               __vms_activation.link_flags, 0));
    return sys$exit((unsigned)status);
}
