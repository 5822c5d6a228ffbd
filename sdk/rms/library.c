/* The LIB$ routines that find, delete and rename files, and make directories. */
#include "sdk/rms/files.h"

enum { FORBIDS_WILDCARDS = 1 };

/* From a specification, its default and its related specification. */
static int start(struct search *search, const void *name, const void *defaults, const void *related)
{
    const struct text sources[] = {string_of(name), string_of(defaults), string_of(related)};
    *search = (struct search){.next = 0};
    int status = __vms_parse(sources, sizeof sources / sizeof *sources, &search->pattern);
    return is_success(status) ? __vms_begin_search(search) : status;
}

/* Another specification with the same context starts another search. */
struct finding {
    struct search search;
    struct file_name asked;
};

ROUTINE(lib$find_file, 3, 7)
{
    enum { SPECIFICATION, RESULT, CONTEXT, DEFAULTS, RELATED, SECOND_STATUS, FLAGS };
    const struct text sources[] = {string_of(argument(call, SPECIFICATION)),
                                   string_of(argument(call, DEFAULTS)),
                                   string_of(argument(call, RELATED))};
    struct finding *finding = POINTER(longword_argument(call, CONTEXT, 0));
    struct file_name file;
    char path[PATH_BYTES];
    int status = __vms_parse(sources, sizeof sources / sizeof *sources, &file);
    if (!is_success(status))
        return status;
    if (longword_argument(call, FLAGS, 0) & FORBIDS_WILDCARDS && file.flags & NAM$M_WILDCARD)
        return LIB$_NOWILD;
    if (!finding && !(finding = calloc(1, sizeof *finding)))
        return LIB$_INSVIRMEM;
    give_longword(call, CONTEXT, (long)finding);
    if (memcmp(&finding->asked, &file, sizeof file) != 0 || !finding->search.listing.entries) {
        __vms_drop_listing(&finding->search.listing);
        *finding = (struct finding){.search.pattern = file, .asked = file};
        status = __vms_begin_search(&finding->search);
    }
    if (is_success(status))
        status = __vms_search_on(&finding->search, &file, path);
    if (!is_success(status))
        __vms_drop_listing(&finding->search.listing);
    give_longword(call, SECOND_STATUS, is_success(status) ? 0 : SS$_NOSUCHFILE);
    int copied = __vms_set_string(argument(call, RESULT), __vms_full_name(&file, path), NULL);
    return is_success(copied) ? status : copied;
}

ROUTINE(lib$find_file_end, 1, 1)
{
    struct finding *finding = POINTER(longword_argument(call, 0, 0));
    if (finding)
        __vms_drop_listing(&finding->search.listing);
    free(finding);
    give_longword(call, 0, 0);
    return RMS$_NORMAL;
}

/* A file's name as a call-back gets it. */
struct told_name {
    char text[PATH_BYTES];
    struct caller_descriptor descriptor;
};

static void tell(struct told_name *told, const struct file_name *file)
{
    __vms_describe(&told->descriptor, __vms_full_name(file, told->text));
}

/* These two stop at the first error, and so have no use for a routine that judges errors. */
ROUTINE(lib$delete_file, 1, 10)
{
    enum { SPECIFICATION, DEFAULTS, RELATED, ON_SUCCESS, ON_ERROR, CONFIRM, USER, RESULT };
    procedure *on_success = (procedure *)argument(call, ON_SUCCESS);
    procedure *confirm = (procedure *)argument(call, CONFIRM);
    struct search search;
    struct file_name file;
    struct told_name name;
    char path[PATH_BYTES];
    if (argument(call, ON_ERROR))
        return LIB$_INVARG;
    int status = start(&search, argument(call, SPECIFICATION), argument(call, DEFAULTS),
                       argument(call, RELATED));
    while (is_success(status) && is_success(status = __vms_search_on(&search, &file, path))) {
        struct FAB fab = cc$rms_fab;
        tell(&name, &file);
        if (confirm &&
            !is_success(CALL_PROCEDURE(confirm, &name.descriptor, &fab, argument(call, USER))))
            continue;
        if (argument(call, RESULT))
            __vms_set_string(argument(call, RESULT), text_from(name.text), NULL);
        if (unlink(path) != 0 && syscall(CALL_RMDIR, path) != 0)
            status = __vms_host_failure(RMS$_MKD);
        else if (on_success)
            CALL_PROCEDURE(on_success, &name.descriptor, argument(call, USER));
    }
    __vms_drop_listing(&search.listing);
    return status == RMS$_NMF ? SS$_NORMAL : status;
}

/* What the new name leaves out or has as `*` is that of the old. */
static int move(const struct file_name *old, const char *old_path, const void *wanted,
                struct file_name *new)
{
    char path[PATH_BYTES];
    struct text sources[] = {string_of(wanted), __vms_full_name(old, path)};
    sources[1].length = (size_t)(strrchr(path, ';') - path);
    int status = __vms_parse(sources, sizeof sources / sizeof *sources, new);
    if (!is_success(status))
        return status;
    if (strcmp(new->name, "*") == 0)
        strcpy(new->name, old->name);
    if (strcmp(new->type, "*") == 0)
        strcpy(new->type, old->type);
    if (!strchr(new->name, '*') && !strchr(new->type, '*'))
        new->flags = 0;
    struct file_name same = *new;
    if (is_success(__vms_find_file(&same, path)) && strcmp(old_path, path) == 0)
        return RMS$_NORMAL;
    status = __vms_make_way(new, path, false);
    return is_success(status) && !__vms_rename(old_path, path) ? __vms_host_failure(RMS$_RMV)
                                                               : status;
}

ROUTINE(lib$rename_file, 2, 12)
{
    enum {
        OLD,
        NEW,
        DEFAULTS,
        RELATED,
        FLAGS,
        ON_SUCCESS,
        ON_ERROR,
        CONFIRM,
        USER,
        OLD_RESULT,
        NEW_RESULT
    };
    procedure *on_success = (procedure *)argument(call, ON_SUCCESS);
    struct search search;
    struct file_name old, new;
    struct told_name old_name, new_name;
    char path[PATH_BYTES];
    if (argument(call, ON_ERROR) || argument(call, CONFIRM) || longword_argument(call, FLAGS, 0))
        return LIB$_INVARG;
    int status =
        start(&search, argument(call, OLD), argument(call, DEFAULTS), argument(call, RELATED));
    while (is_success(status) && is_success(status = __vms_search_on(&search, &old, path)) &&
           is_success(status = move(&old, path, argument(call, NEW), &new))) {
        tell(&old_name, &old);
        tell(&new_name, &new);
        if (argument(call, OLD_RESULT))
            __vms_set_string(argument(call, OLD_RESULT), text_from(old_name.text), NULL);
        if (argument(call, NEW_RESULT))
            __vms_set_string(argument(call, NEW_RESULT), text_from(new_name.text), NULL);
        if (on_success)
            CALL_PROCEDURE(on_success, &old_name.descriptor, &new_name.descriptor,
                           argument(call, USER));
    }
    __vms_drop_listing(&search.listing);
    return status == RMS$_NMF ? SS$_NORMAL : status;
}

/* Makes the directories on the way too. Their owner and protection are the host's affair. */
ROUTINE(lib$create_dir, 1, 7)
{
    struct text wanted = string_of(argument(call, 0));
    struct file_name file;
    int status = __vms_parse(&wanted, 1, &file);
    if (!is_success(status))
        return status;
    if (!(file.flags & NAM$M_EXP_DIR) || *file.name || *file.type || file.device != DISK)
        return LIB$_INVFILSPE;
    if (is_success(__vms_find_folder(&file)))
        return SS$_NORMAL;
    for (char *end = strchr(file.folder + 1, '/'); end; end = strchr(end + 1, '/')) {
        struct file_facts facts;
        *end = '\0';
        if (!__vms_examine(file.folder, -1, &facts) && syscall(CALL_MKDIR, file.folder, 0777) != 0)
            return __vms_host_failure(RMS$_CRE);
        *end = '/';
    }
    return SS$_CREATED;
}
