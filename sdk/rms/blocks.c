/* FABs and name blocks, and the services that only deal with names. */
#include "sdk/lib/lock.h"
#include "sdk/rms/files.h"

enum { BLOCK, ON_ERROR, ON_SUCCESS }; /* the arguments of a service */

/* A FAB and a RAB have their status in the same place. */
int __vms_finish(const long *call, int status)
{
    struct FAB *block = argument(call, BLOCK);
    void *routine = argument(call, is_success(status) ? ON_SUCCESS : ON_ERROR);
    block->fab$l_sts = (unsigned)status;
    if (routine)
        CALL_SERVICE(__VMS_DCLAST, (long)routine, (long)block, 0);
    return status;
}

bool __vms_is_fab(const struct FAB *fab)
{
    return fab && fab->fab$b_bid == FAB$C_BID && fab->fab$b_bln >= FAB$C_BLN;
}

int __vms_fab_service(const long *call, fab_service *service)
{
    struct FAB *fab = argument(call, BLOCK);
    if (!__vms_is_fab(fab))
        return RMS$_FAB;
    const struct NAM *nam = POINTER(fab->fab$l_nam);
    fab->fab$l_stv = 0;
    if (nam && nam->nam$b_bid != NAM$C_BID && nam->nam$b_bid != NAML$C_BID)
        return __vms_finish(call, RMS$_NAM);
    return __vms_finish(call, service(fab));
}

/* A long name block begins as a short one does. NULL if it is a short one. */
static struct NAML *long_form(struct NAM *nam)
{
    return nam && nam->nam$b_bid == NAML$C_BID ? (struct NAML *)nam : NULL;
}

static struct text name_in(struct NAM *nam, enum name_kind kind)
{
    const struct NAML *naml = long_form(nam);
    if (!nam)
        return text_from("");
    if (kind == EXPANDED && naml && naml->naml$l_long_expand_size)
        return (struct text){POINTER(naml->naml$l_long_expand), naml->naml$l_long_expand_size};
    if (kind == RESULTANT && naml && naml->naml$l_long_result_size)
        return (struct text){POINTER(naml->naml$l_long_result), naml->naml$l_long_result_size};
    return kind == EXPANDED ? (struct text){POINTER(nam->nam$l_esa), nam->nam$b_esl}
                            : (struct text){POINTER(nam->nam$l_rsa), nam->nam$b_rsl};
}

#define GIVE_PART(size, address, part) \
    ((size) = (__typeof__(size))(part).length, SET_POINTER(address, (part).characters))

static bool give_short_name(struct NAM *nam, enum name_kind kind, struct text name)
{
    char *buffer = POINTER(kind == EXPANDED ? nam->nam$l_esa : nam->nam$l_rsa);
    size_t room = kind == EXPANDED ? nam->nam$b_ess : nam->nam$b_rss;
    struct text parts[PARTS];
    if (!buffer || room == 0)
        return true;
    if (name.length > room)
        return false;
    __vms_scan((struct text){memcpy(buffer, name.characters, name.length), name.length}, parts);
    *(kind == EXPANDED ? &nam->nam$b_esl : &nam->nam$b_rsl) = (unsigned char)name.length;
    GIVE_PART(nam->nam$b_node, nam->nam$l_node, parts[NODE]);
    GIVE_PART(nam->nam$b_dev, nam->nam$l_dev, parts[DEVICE]);
    GIVE_PART(nam->nam$b_dir, nam->nam$l_dir, parts[DIRECTORY]);
    GIVE_PART(nam->nam$b_name, nam->nam$l_name, parts[NAME]);
    GIVE_PART(nam->nam$b_type, nam->nam$l_type, parts[TYPE]);
    GIVE_PART(nam->nam$b_ver, nam->nam$l_ver, parts[VERSION]);
    return true;
}

static bool give_long_name(struct NAML *naml, enum name_kind kind, struct text name)
{
    bool is_expanded = kind == EXPANDED;
    char *buffer = POINTER(is_expanded ? naml->naml$l_long_expand : naml->naml$l_long_result);
    size_t room = is_expanded ? naml->naml$l_long_expand_alloc : naml->naml$l_long_result_alloc;
    struct text parts[PARTS];
    if (!buffer || room == 0)
        return true;
    if (name.length > room)
        return false;
    __vms_scan((struct text){memcpy(buffer, name.characters, name.length), name.length}, parts);
    *(is_expanded ? &naml->naml$l_long_expand_size : &naml->naml$l_long_result_size) =
        (unsigned)name.length;
    GIVE_PART(naml->naml$l_long_node_size, naml->naml$l_long_node, parts[NODE]);
    GIVE_PART(naml->naml$l_long_dev_size, naml->naml$l_long_dev, parts[DEVICE]);
    GIVE_PART(naml->naml$l_long_dir_size, naml->naml$l_long_dir, parts[DIRECTORY]);
    GIVE_PART(naml->naml$l_long_name_size, naml->naml$l_long_name, parts[NAME]);
    GIVE_PART(naml->naml$l_long_type_size, naml->naml$l_long_type, parts[TYPE]);
    GIVE_PART(naml->naml$l_long_ver_size, naml->naml$l_long_ver, parts[VERSION]);
    return true;
}

static int give_name(struct FAB *fab, enum name_kind kind, const struct file_name *file)
{
    struct NAM *nam = POINTER(fab->fab$l_nam);
    struct NAML *naml = long_form(nam);
    char buffer[PATH_BYTES];
    fab->fab$l_dev = fab->fab$l_sdc = __vms_devices[file->device].characteristics;
    if (!nam)
        return RMS$_NORMAL;
    struct text name = __vms_full_name(file, buffer);
    const char *device = __vms_devices[file->device].name;
    nam->nam$t_dvi[0] = (char)sprintf(nam->nam$t_dvi + 1, "_%.*s", (int)strlen(device) - 1, device);
    if (naml && !give_long_name(naml, kind, name))
        return kind == EXPANDED ? RMS$_NAMLESS : RMS$_NAMLRSS;
    if (naml && naml->naml$l_input_flags & NAML$M_NO_SHORT_OUTPUT)
        return RMS$_NORMAL;
    if (!give_short_name(nam, kind, name))
        return kind == EXPANDED ? RMS$_ESS : RMS$_RSS;
    return RMS$_NORMAL;
}

int __vms_give_result(struct FAB *fab, const struct file_name *file, const char *path)
{
    struct NAM *nam = POINTER(fab->fab$l_nam);
    if (nam && file->device == DISK) {
        __vms_identify(path, nam->nam$w_fid);
        __vms_identify(file->folder, nam->nam$w_did);
    }
    return give_name(fab, RESULTANT, file);
}

/* Of a related file, the version never counts; for an output, only the name and the type do. */
static struct text related_part(const struct FAB *fab, struct NAM *nam)
{
    struct text related = name_in(nam ? POINTER(nam->nam$l_rlf) : NULL, RESULTANT), parts[PARTS];
    __vms_scan(related, parts);
    char *start = fab->fab$l_fop & FAB$M_OFP ? parts[NAME].characters : related.characters;
    return (struct text){start, (size_t)(parts[VERSION].characters - start)};
}

static int parse_names(const struct FAB *fab, struct file_name *file)
{
    struct NAM *nam = POINTER(fab->fab$l_nam);
    const struct NAML *naml = long_form(nam);
    struct text sources[] = {{POINTER(fab->fab$l_fna), fab->fab$b_fns},
                             {POINTER(fab->fab$l_dna), fab->fab$b_dns},
                             related_part(fab, nam)};
    if (naml && (long)sources[0].characters == -1)
        sources[0] =
            (struct text){POINTER(naml->naml$l_long_filename), naml->naml$l_long_filename_size};
    if (naml && (long)sources[1].characters == -1)
        sources[1] =
            (struct text){POINTER(naml->naml$l_long_defname), naml->naml$l_long_defname_size};
    return __vms_parse(sources, sizeof sources / sizeof *sources, file);
}

int __vms_parse_fab(struct FAB *fab, struct file_name *file)
{
    struct NAM *nam = POINTER(fab->fab$l_nam);
    int status = parse_names(fab, file);
    if (!is_success(status))
        return status;
    if (nam)
        nam->nam$l_fnb = file->flags;
    return give_name(fab, EXPANDED, file);
}

static int find_by_path(const char *known, struct file_name *file, char path[PATH_BYTES])
{
    const char *name = strrchr(known, '/') + 1;
    struct listing listing;
    *file = (struct file_name){.device = DISK};
    memcpy(file->folder, known, (size_t)(name - known));
    int status = RMS$_FNF;
    __vms_list(file->folder, &listing);
    for (size_t i = 0; i < listing.count; i++) {
        if (strcmp(listing.entries[i].host_name, name) == 0) {
            __vms_adopt(file, &listing.entries[i], path);
            status = RMS$_NORMAL;
        }
    }
    __vms_drop_listing(&listing);
    return status;
}

int __vms_locate(struct FAB *fab, struct file_name *file, char path[PATH_BYTES])
{
    const struct NAM *nam = POINTER(fab->fab$l_nam);
    const char *known = nam && fab->fab$l_fop & FAB$M_NAM ? __vms_path_of(nam->nam$w_fid) : NULL;
    if (known)
        return find_by_path(known, file, path);
    int status = __vms_parse_fab(fab, file);
    if (!is_success(status) || file->device != DISK)
        return status;
    status = __vms_find_file(file, path);
    if (status == RMS$_FNF || status == RMS$_DNF)
        fab->fab$l_stv = SS$_NOSUCHFILE;
    return status;
}

int __vms_begin_search(struct search *search)
{
    int status = search->pattern.device == DISK ? __vms_find_folder(&search->pattern) : RMS$_IOP;
    return is_success(status) ? __vms_list(search->pattern.folder, &search->listing) : status;
}

int __vms_search_on(struct search *search, struct file_name *file, char path[PATH_BYTES])
{
    *file = search->pattern;
    while (search->next < search->listing.count) {
        size_t index = search->next++;
        if (!__vms_is_wanted(&search->pattern, &search->listing, index))
            continue;
        __vms_adopt(file, &search->listing.entries[index], path);
        search->has_found = true;
        return RMS$_NORMAL;
    }
    return search->has_found ? RMS$_NMF : RMS$_FNF;
}

/* The searches that name blocks have under way, each known by the context in its block. */
static struct context {
    struct context *next;
    unsigned number;
    struct search search;
} * contexts;

enum { SEARCH_IS_OVER = NAM$M_SRCHNMF };

static struct context **link_to(unsigned number)
{
    struct context **link = &contexts;
    while (*link && (*link)->number != number)
        link = &(*link)->next;
    return link;
}

static void end_search(struct NAM *nam, unsigned mark)
{
    take_lock();
    struct context **link = link_to(nam->nam$l_wcc), *context = *link;
    if (context) {
        *link = context->next;
        __vms_drop_listing(&context->search.listing);
        free(context);
    }
    give_lock();
    nam->nam$l_wcc = mark;
}

static int parse(struct FAB *fab)
{
    struct NAM *nam = POINTER(fab->fab$l_nam);
    struct file_name file;
    if (nam) {
        end_search(nam, 0);
        memset(nam->nam$w_fid, 0, sizeof nam->nam$w_fid);
        nam->nam$b_rsl = 0;
    }
    if (long_form(nam))
        long_form(nam)->naml$l_long_result_size = 0;
    int status = __vms_parse_fab(fab, &file);
    if (!is_success(status) || file.device != DISK || (nam && nam->nam$b_nop & NAM$M_SYNCHK))
        return status;
    status = __vms_find_folder(&file);
    if (!is_success(status))
        fab->fab$l_stv = SS$_NOSUCHFILE;
    else if (nam)
        __vms_identify(file.folder, nam->nam$w_did);
    return status;
}

/* The pattern is the expanded string, or the FAB's own names if there is none. */
static int start_search(struct FAB *fab, struct NAM *nam)
{
    static unsigned last_number;
    struct text expanded = name_in(nam, EXPANDED);
    struct context *context = calloc(1, sizeof *context);
    if (!context)
        return RMS$_DME;
    int status = expanded.length ? __vms_parse(&expanded, 1, &context->search.pattern)
                                 : parse_names(fab, &context->search.pattern);
    if (is_success(status))
        status = __vms_begin_search(&context->search);
    if (!is_success(status)) {
        free(context);
        return status;
    }
    take_lock();
    nam->nam$l_wcc = context->number = last_number++ % UINT16_MAX + 1;
    context->next = contexts;
    contexts = context;
    give_lock();
    return status;
}

static int search(struct FAB *fab)
{
    struct NAM *nam = POINTER(fab->fab$l_nam);
    struct file_name file;
    char path[PATH_BYTES];
    if (!nam)
        return RMS$_NAM;
    if (nam->nam$l_wcc == SEARCH_IS_OVER)
        return RMS$_NMF;
    int status = nam->nam$l_wcc ? RMS$_NORMAL : start_search(fab, nam);
    if (!is_success(status))
        return status;
    take_lock();
    struct context *context = *link_to(nam->nam$l_wcc);
    give_lock();
    status = context ? __vms_search_on(&context->search, &file, path) : RMS$_WCC;
    if (is_success(status))
        return __vms_give_result(fab, &file, path);
    fab->fab$l_stv = status == RMS$_NMF ? SS$_NOMOREFILES : SS$_NOSUCHFILE;
    end_search(nam, SEARCH_IS_OVER);
    return status;
}

static int erase(struct FAB *fab)
{
    struct file_name file;
    char path[PATH_BYTES];
    int status = fab->fab$w_ifi ? RMS$_IFI : __vms_locate(fab, &file, path);
    if (!is_success(status))
        return status;
    if (file.device != DISK)
        return RMS$_IOP;
    status = __vms_give_result(fab, &file, path);
    if (is_success(status) && unlink(path) != 0 && syscall(CALL_RMDIR, path) != 0)
        return __vms_host_failure(RMS$_MKD);
    return status;
}

/* Gives the file whose id is in the name block a further name. */
static int enter(struct FAB *fab)
{
    const struct NAM *nam = POINTER(fab->fab$l_nam);
    const char *known = nam ? __vms_path_of(nam->nam$w_fid) : NULL;
    struct file_name file;
    char path[PATH_BYTES];
    int status = known ? __vms_parse_fab(fab, &file) : RMS$_NAM;
    if (is_success(status))
        status = __vms_make_way(&file, path, false);
    if (is_success(status) && syscall(CALL_LINK, known, path) != 0)
        return __vms_host_failure(RMS$_ENT);
    return is_success(status) ? give_name(fab, RESULTANT, &file) : status;
}

static int rename_file(struct FAB *old, struct FAB *new)
{
    struct file_name from, to;
    char from_path[PATH_BYTES], to_path[PATH_BYTES];
    int status = old->fab$w_ifi ? RMS$_IFI : __vms_locate(old, &from, from_path);
    if (is_success(status))
        status = __vms_parse_fab(new, &to);
    if (is_success(status) && (from.device != DISK || to.device != DISK))
        status = RMS$_IOP;
    if (is_success(status))
        status = __vms_give_result(old, &from, from_path);
    if (!is_success(status))
        return status;
    struct file_name same = to;
    if (is_success(__vms_find_file(&same, to_path)) && strcmp(from_path, to_path) == 0)
        return __vms_give_result(new, &same, to_path);
    status = __vms_make_way(&to, to_path, false);
    if (is_success(status) && !__vms_rename(from_path, to_path))
        return __vms_host_failure(RMS$_RMV);
    return is_success(status) ? __vms_give_result(new, &to, to_path) : status;
}

FAB_SERVICE(sys$parse, parse)
FAB_SERVICE(sys$search, search)
FAB_SERVICE(sys$erase, erase)
FAB_SERVICE(sys$remove, erase)
FAB_SERVICE(sys$enter, enter)

ROUTINE(sys$rename, 4, 4)
{
    if (!__vms_is_fab(argument(call, BLOCK)) || !__vms_is_fab(argument(call, 3)))
        return RMS$_FAB;
    return __vms_finish(call, rename_file(argument(call, BLOCK), argument(call, 3)));
}

/* The default directory is the C library's current folder. */
ROUTINE(sys$setddir, 1, 3)
{
    struct file_name file;
    char buffer[PATH_BYTES];
    struct text wanted = string_of(argument(call, 0)), parts[PARTS];
    struct file_name old;
    int status = __vms_parse(NULL, 0, &old);
    if (is_success(status))
        status = __vms_parse(&wanted, 1, &file);
    if (is_success(status))
        status = __vms_find_folder(&file);
    if (!is_success(status) || syscall(CALL_CHDIR, file.folder) != 0)
        return RMS$_DIR;
    __vms_scan(__vms_full_name(&old, buffer), parts);
    if (argument(call, 2))
        __vms_fill_buffer(argument(call, 2), parts[DIRECTORY], argument(call, 1));
    return RMS$_NORMAL;
}

/* Of the protection, the C library's mask can hold the group's and the world's. */
ROUTINE(sys$setdfprot, 1, 2)
{
    static unsigned short protection = 0xfa00;
    const unsigned short *wanted = argument(call, 0), old = protection;
    if (wanted) {
        unsigned mask = 0;
        for (unsigned shift = 8; shift < 16; shift += 4) {
            unsigned denied = *wanted >> shift;
            mask = mask << 3 | (denied & XAB$M_NOREAD ? 4U : 0) |
                   (denied & XAB$M_NOWRITE ? 2U : 0) | (denied & XAB$M_NOEXE ? 1U : 0);
        }
        protection = *wanted;
        syscall(CALL_UMASK, mask);
    }
    give_word(argument(call, 1), old);
    return RMS$_NORMAL;
}
