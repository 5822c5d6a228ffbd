/* $CREPRC and LIB$SPAWN. There is no command interpreter, so both run an image. */
#include <errno.h>
#include <fcntl.h>
#include <strings.h>
#include <unistd.h>

#include "host/allocate.h"
#include "sdk/include/clidef.h"
#include "sdk/include/pqldef.h"
#include "sdk/include/prcdef.h"
#include "vms_services/core/guest_memory.h"
#include "vms_services/linux/family.h"
#include "vms_services/linux/files.h"
#include "vms_services/services/requests.h"

enum { STREAMS = STDERR_FILENO + 1, MAX_COMMAND = PATH_MAX, MAX_QUOTA_ENTRIES = 256 };

/* Besides the first three, these ask for what is so in any case: nothing waits for a resource,
 * keeps accounts, has its working set adjusted or logs in. */
enum {
    CREATION_FLAGS = PRC$M_DETACH | PRC$M_HIBER | PRC$M_PSWAPM | PRC$M_SSRWAIT | PRC$M_NOACNT |
                     PRC$M_DISAWS | PRC$M_NOUAF | PRC$M_NOPASSWORD,
    SPAWN_FLAGS = CLI$M_NOWAIT | CLI$M_AUTHPRIV | CLI$M_NOCLISYM | CLI$M_NOLOGNAM | CLI$M_NOKEYPAD |
                  CLI$M_NOCONTROL | CLI$M_TRUSTED,
};

/* What the new process is to be. */
struct plan {
    char command[MAX_COMMAND];
    char *arguments[MAX_COMMAND / 2 + 1]; /* they point into that; the first is the image */
    char streams[STREAMS][PATH_MAX];      /* empty for the creator's own */
    char name[MAX_PROCESS_NAME + 1];
    struct vms_limits limits;
    unsigned quotas[QUOTAS];
    uint64_t default_working_set; /* in pages */
    bool is_detached;
};

/* Without the blanks that pad a fixed-length string. */
static vms_status read_path(struct vms_process *process, struct vms_string string,
                            char text[PATH_MAX])
{
    if (string.length >= PATH_MAX)
        return SS$_IVLOGNAM;
    if (!guest_read(process, string.va, text, string.length))
        return SS$_ACCVIO;
    size_t length = string.length;
    while (length > 0 && text[length - 1] == ' ')
        length--;
    text[length] = '\0';
    return strlen(text) == length ? SS$_NORMAL : SS$_IVLOGNAM;
}

/* The part that is the same for both routines. */
static vms_status begin_plan(struct vms_process *process, const struct vms_request *request,
                             struct plan *plan)
{
    const struct vms_string streams[STREAMS] = {request->input, request->output, request->error};
    plan->limits = process->limits;
    plan->limits.privileges = process->privileges;
    memcpy(plan->quotas, process->events.limits, sizeof plan->quotas);
    plan->default_working_set = UINT64_MAX;
    vms_status status = read_path(process, request->command, plan->command);
    for (unsigned i = 0; i < STREAMS && vms_succeeded(status); i++)
        status = read_path(process, streams[i], plan->streams[i]);
    if (vms_succeeded(status) && (request->name.va || request->name.length))
        status = read_unused_process_name(process, request->name, NULL, plan->name);
    return status;
}

static vms_status status_of_error(int error)
{
    switch (-error) {
    case EAGAIN: return SS$_NOSLOT;
    case ENOMEM: return SS$_INSFMEM;
    case ENOEXEC: return SS$_BADIMGHDR;
    case EFAULT: return SS$_ACCVIO;
    case E2BIG:
    case EMFILE:
    case ENFILE: return SS$_EXQUOTA;
    case EACCES:
    case EPERM:
    case EROFS: return SS$_NOPRIV;
    default: return SS$_NOSUCHFILE;
    }
}

/* The path for a stream's name, which may be one of OpenVMS's. NULL leaves the stream as it is. */
static const char *stream_path(const char *name)
{
    static const char *const inherited[] = {"SYS$INPUT", "SYS$OUTPUT", "SYS$ERROR", "SYS$COMMAND",
                                            "TT"};
    size_t length = strlen(name);
    if (length > 0 && name[length - 1] == ':')
        length--;
    for (size_t i = 0; i < COUNT_OF(inherited); i++)
        if (length == strlen(inherited[i]) && strncasecmp(name, inherited[i], length) == 0)
            return NULL;
    if (strcasecmp(name, "NL:") == 0 || strcasecmp(name, "NLA0:") == 0)
        return "/dev/null";
    return name[0] ? name : NULL;
}

/* Errors go where the output does, unless they have a file of their own. */
static int redirect_streams(struct vms_process *child, const struct plan *plan)
{
    const char *paths[STREAMS];
    for (unsigned i = 0; i < STREAMS; i++)
        paths[i] = stream_path(plan->streams[i]);
    const char *error_name = plan->streams[STDERR_FILENO];
    if (paths[STDOUT_FILENO] && (!error_name[0] || strcmp(error_name, paths[STDOUT_FILENO]) == 0))
        paths[STDERR_FILENO] = "/dev/stdout";
    for (int i = 0; i < STREAMS; i++) {
        uint32_t flags = i == STDIN_FILENO ? O_RDONLY : O_WRONLY | LINUX_O_CREAT | LINUX_O_TRUNC;
        int result = paths[i] ? linux_reopen(child, i, paths[i], flags) : 0;
        if (result < 0)
            return result;
    }
    return 0;
}

static int create_with_environment(struct vms_process *process, const struct plan *plan,
                                   struct vms_process **child)
{
    uint64_t cell = process->events.environment_cell, environment_va = 0;
    if (cell && !guest_read(process, cell, &environment_va, process->abi->long_bytes))
        return -EFAULT;
    int error =
        linux_create_process(process, plan->arguments, environment_va, &plan->limits, child);
    if (error != -ENOENT || strchr(basename(plan->arguments[0]), '.'))
        return error;
    /* On OpenVMS an image's file type goes without saying. */
    static const char *const types[] = {"EXE", "exe"};
    char *words[COUNT_OF(plan->arguments)];
    memcpy(words, plan->arguments, sizeof words);
    for (size_t i = 0; i < COUNT_OF(types) && error == -ENOENT; i++) {
        words[0] = must_format("%s.%s", plan->arguments[0], types[i]);
        error = linux_create_process(process, words, environment_va, &plan->limits, child);
        free(words[0]);
    }
    return error;
}

/* Sets `*created` only if it succeeds. */
static vms_status carry_out(struct vms_process *process, const struct plan *plan,
                            struct vms_process **created)
{
    if (!plan->is_detached && !job_has_room(process))
        return SS$_EXQUOTA;
    struct vms_process *child = NULL;
    int error = create_with_environment(process, plan, &child);
    if (error)
        return status_of_error(error);
    error = redirect_streams(child, plan);
    if (error) {
        job_delete_process(child);
        return status_of_error(error);
    }
    memcpy(child->name, plan->name, sizeof child->name);
    memcpy(child->events.limits, plan->quotas, sizeof plan->quotas);
    child->pager.limit = min_u64(child->pager.limit, plan->default_working_set);
    if (!plan->is_detached)
        job_join(child, process);
    *created = child;
    return SS$_NORMAL;
}

static void lower(unsigned *quota, uint32_t value)
{
    *quota = (unsigned)min_u64(*quota, value);
}

/* No quota can be above the creator's. */
static vms_status apply_quota(struct plan *plan, uint8_t kind, uint32_t value)
{
    uint64_t pages =
        max_u64(align_up(value, PAGELETS_PER_PAGE) / PAGELETS_PER_PAGE, MIN_WORKING_SET_PAGES);
    struct vms_limits *limits = &plan->limits;
    switch (kind) {
    case PQL$_ASTLM: lower(&plan->quotas[QUOTA_ASTS], value); break;
    case PQL$_TQELM: lower(&plan->quotas[QUOTA_TIMERS], value); break;
    case PQL$_ENQLM: lower(&plan->quotas[QUOTA_LOCKS], value); break;
    case PQL$_PRCLM: lower(&plan->quotas[QUOTA_SUBPROCESSES], value); break;
    case PQL$_PGFLQUOTA:
        limits->page_file_quota = min_u64(limits->page_file_quota, pages * PAGE_BYTES);
        break;
    case PQL$_WSEXTENT:
        limits->working_set = min_u64(limits->working_set, pages * PAGE_BYTES);
        break;
    case PQL$_WSQUOTA:
    case PQL$_WSDEFAULT:
        plan->default_working_set = min_u64(plan->default_working_set, pages);
        break;
    case PQL$_CPULM: return value == 0 ? SS$_NORMAL : SS$_UNSUPPORTED;
    case PQL$_FILLM: return value >= LINUX_MAX_FILES ? SS$_NORMAL : SS$_UNSUPPORTED;
    case PQL$_BIOLM: /* nothing is ever charged to these */
    case PQL$_BYTLM:
    case PQL$_DIOLM:
    case PQL$_JTQUOTA: break;
    default: return SS$_IVQUOTAL;
    }
    return SS$_NORMAL;
}

static vms_status read_quotas(struct vms_process *process, uint64_t va, struct plan *plan)
{
    uint8_t kind;
    uint32_t value;
    for (unsigned i = 0; i < MAX_QUOTA_ENTRIES; i++, va += sizeof kind + sizeof value) {
        if (!guest_read(process, va, &kind, sizeof kind))
            return SS$_ACCVIO;
        if (kind == PQL$_LISTEND)
            return SS$_NORMAL;
        if (!guest_read(process, va + sizeof kind, &value, sizeof value))
            return SS$_ACCVIO;
        vms_status status = apply_quota(plan, kind, value);
        if (!vms_succeeded(status))
            return status;
    }
    return SS$_IVQUOTAL;
}

/* Without SETPRV, those that the creator lacks are left out, as the manual says. */
static vms_status read_privileges(struct vms_process *process, uint64_t va, struct plan *plan)
{
    uint64_t wanted;
    if (!guest_read(process, va, &wanted, sizeof wanted))
        return SS$_ACCVIO;
    if (!(process->privileges & PRV$M_SETPRV))
        wanted &= process->privileges;
    plan->limits.privileges =
        (wanted & ~RIGHT_MEM_RESIDENT_USER) | (process->privileges & RIGHT_MEM_RESIDENT_USER);
    return SS$_NORMAL;
}

static vms_status check_creation(const struct vms_process *process,
                                 const struct vms_request *request)
{
    if (request->flags & ~(uint64_t)CREATION_FLAGS)
        return SS$_IVSTSFLG;
    if (request->priority > HIGHEST_PRIORITY)
        return SS$_BADPARAM;
    if (request->mailbox || request->list || request->node)
        return SS$_UNSUPPORTED;
    if ((request->uic && request->uic != USER_UIC) ||
        (request->flags & PRC$M_PSWAPM && !(process->privileges & PRV$M_PSWAPM)))
        return SS$_NOPRIV;
    return SS$_NORMAL;
}

vms_status service_create_process(struct vms_process *process, struct vms_request *request)
{
    struct plan plan = {.is_detached = request->uic || request->flags & PRC$M_DETACH};
    plan.arguments[0] = plan.command;
    vms_status status = check_creation(process, request);
    if (vms_succeeded(status))
        status = begin_plan(process, request, &plan);
    if (vms_succeeded(status) && request->privileges)
        status = read_privileges(process, request->privileges, &plan);
    if (vms_succeeded(status) && request->quotas)
        status = read_quotas(process, request->quotas, &plan);
    struct vms_process *child = NULL;
    if (vms_succeeded(status))
        status = carry_out(process, &plan, &child);
    if (!child)
        return status;
    child->events.hibernates_first = request->flags & PRC$M_HIBER;
    child->is_unswappable = request->flags & PRC$M_PSWAPM;
    child->job.priority = (unsigned)request->priority;
    request->result = child->id;
    return SS$_NORMAL;
}

/* Ends the next word in place, without its quotation marks; or gives NULL. Between those, blanks
 * belong to the word and two marks stand for one. */
static char *next_word(char **rest)
{
    char *word = *rest + strspn(*rest, " \t"), *from = word, *to = word;
    if (*word == '\0')
        return NULL;
    bool is_quoted = false;
    for (; *from && (is_quoted || !strchr(" \t", *from)); from++) {
        if (*from != '"')
            *to++ = *from;
        else if (is_quoted && from[1] == '"')
            *to++ = *from++;
        else
            is_quoted = !is_quoted;
    }
    *rest = *from ? from + 1 : from;
    *to = '\0';
    return word;
}

/* "RUN image" or "MCR image arguments...". */
static bool parse_command(struct plan *plan)
{
    char *rest = plan->command + strspn(plan->command, "$ \t");
    const char *verb = next_word(&rest);
    size_t count = 0;
    while ((plan->arguments[count] = next_word(&rest)))
        count++;
    if (!verb || count == 0)
        return false;
    if (strcasecmp(verb, "RUN") == 0 || strcasecmp(verb, "RUN/NODEBUG") == 0)
        return count == 1;
    return strcasecmp(verb, "MCR") == 0;
}

/* A spawn that waits has neither a flag nor an AST. */
static vms_status plan_notice(struct vms_process *process, const struct vms_request *request,
                              struct vms_notice *notice)
{
    *notice = (struct vms_notice){.process = process,
                                  .quota = QUOTAS,
                                  .mode = request->caller_mode,
                                  .event_flag = EFN$C_ENF,
                                  .block_va = request->status_block,
                                  .block_bytes = sizeof(vms_status)};
    if (!(request->flags & CLI$M_NOWAIT))
        return SS$_NORMAL;
    uint8_t flag = EFN$C_ENF;
    if (request->event_flag && !guest_read(process, request->event_flag, &flag, sizeof flag))
        return SS$_ACCVIO;
    notice->event_flag = flag;
    notice->routine = request->routine;
    notice->parameter = request->parameter;
    if (notice->routine)
        notice->quota = QUOTA_ASTS;
    return events_check(&process->events, flag, notice->routine);
}

vms_status service_spawn(struct vms_process *process, struct vms_request *request)
{
    if (request->flags & ~(uint64_t)SPAWN_FLAGS)
        return LIB$_INVARG;
    struct plan plan = {0};
    struct vms_notice notice;
    vms_status status = plan_notice(process, request, &notice);
    if (vms_succeeded(status))
        status = begin_plan(process, request, &plan);
    if (!vms_succeeded(status))
        return status;
    if (request->interpreter || request->table || !parse_command(&plan))
        return LIB$_NOCLI;
    if (request->flags & CLI$M_AUTHPRIV)
        plan.limits.privileges |= process->limits.privileges;
    struct vms_process *child = NULL;
    status = carry_out(process, &plan, &child);
    if (!child)
        return status;
    child->privileges = child->permanent_privileges = process->privileges;
    child->job.priority = process->job.priority;
    flags_clear(&process->events.flags, notice.event_flag);
    child->job.end_notice = notice_create(&notice);
    request->result = child->id;
    return SS$_NORMAL;
}

/* The second half of a LIB$SPAWN that waits. The subprocess's notice wakes the caller. */
vms_status service_await_subprocess(struct vms_process *process, struct vms_request *request)
{
    const struct vms_process *child = vms_find_process(process->system, request->process_id);
    if (!child || child->job.owner != process)
        return SS$_NORMAL;
    struct vms_text what;
    snprintf(what.text, sizeof what.text, "the end of %.128s", vms_process_title(child).text);
    return wait_for(process, request, what.text, NULL);
}
