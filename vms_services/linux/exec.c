/* execve. */
#include "host/allocate.h"
#include "vms_services/core/creation.h"
#include "vms_services/linux/family.h"
#include "vms_services/linux/files.h"

/* Copies of the guest's strings, in MAX_ARGUMENT_BYTES of room. */
struct string_room {
    char *text;
    size_t used;
};

static int64_t read_string(struct vms_process *process, uint64_t va, struct string_room *room)
{
    size_t left = MAX_ARGUMENT_BYTES - room->used;
    int64_t length = guest_read_string(process, va, room->text + room->used, left);
    if (length < 0)
        return -EFAULT;
    if ((size_t)length == left)
        return -E2BIG;
    room->used += (size_t)length + 1;
    return 0;
}

/* Linux takes a `va` of 0 for an empty list. The caller frees `*list`, whatever the result. */
static int64_t read_list(struct vms_process *process, uint64_t va, unsigned pointer_bytes,
                         struct string_room *room, char ***list)
{
    for (size_t count = 0;; count++) {
        uint64_t string_va = 0;
        if (va && !guest_read(process, va + count * pointer_bytes, &string_va, pointer_bytes))
            return -EFAULT;
        *list = must_grow(*list, count, sizeof **list);
        (*list)[count] = string_va ? room->text + room->used : NULL;
        int64_t error = string_va ? read_string(process, string_va, room) : 0;
        if (error || !string_va)
            return error;
    }
}

static int64_t execute(struct vms_process *process, const uint64_t *arguments)
{
    char path[PATH_MAX], **words = NULL, **environment = NULL;
    struct string_room room = {.text = must_resize(NULL, MAX_ARGUMENT_BYTES)};
    int64_t error = linux_read_path(process, arguments[0], path);
    if (!error)
        error = read_list(process, arguments[1], sizeof(uint64_t), &room, &words);
    if (!error)
        error = read_list(process, arguments[2], sizeof(uint64_t), &room, &environment);
    if (!error) {
        char nothing[] = "";
        char *const unnamed[] = {nothing, NULL}; /* as in Linux, argv[0] is never NULL */
        error = vms_exec(process, &(struct vms_command){.path = path,
                                                        .arguments = words[0] ? words : unnamed,
                                                        .environment = environment});
    }
    free(words);
    free(environment);
    free(room.text);
    return error ? error : LINUX_NO_RESULT;
}

int linux_create_process(struct vms_process *creator, char *const *words, uint64_t environment_va,
                         const struct vms_limits *limits, struct vms_process **created)
{
    char **environment = NULL;
    struct string_room room = {.text = must_resize(NULL, MAX_ARGUMENT_BYTES)};
    int error =
        (int)read_list(creator, environment_va, creator->abi->long_bytes, &room, &environment);
    const struct vms_command command = {
        .path = words[0], .arguments = words, .environment = environment};
    if (!error)
        error = vms_create_process(creator, &command, limits, created);
    free(environment);
    free(room.text);
    return error;
}

const struct linux_row linux_exec_calls[] = {{NR_execve, execute}, {0}};
