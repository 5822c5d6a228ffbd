/* File specifications. DKA0:[A.B]NAME.TYPE is the program's /a/b/name.type, in any case. */
#include <dcdef.h>
#include <devdef.h>
#include <fscndef.h>
#include <lnmdef.h>

#include "sdk/rms/files.h"

#define BOTH_WAYS (DEV$M_AVL | DEV$M_IDV | DEV$M_ODV)
/* Without DEV$M_TRM, for which DEC's C library would put each line feed before its line. */
#define OF_TERMINAL (BOTH_WAYS | DEV$M_REC | DEV$M_CCL)

const struct device_facts __vms_devices[DEVICES] = {
    [DISK] = {"DKA0:", BOTH_WAYS | DEV$M_DIR | DEV$M_FOD | DEV$M_SHR | DEV$M_MNT | DEV$M_RND,
              DC$_DISK, BLOCK_BYTES},
    [TERMINAL] = {"TTA0:", OF_TERMINAL, DC$_TERM, 80},
    [ERROR_TERMINAL] = {"TTA1:", OF_TERMINAL, DC$_TERM, 80},
    [NULL_DEVICE] = {"NLA0:", BOTH_WAYS | DEV$M_REC | DEV$M_SHR | DEV$M_MBX, DC$_MAILBOX,
                     BLOCK_BYTES},
};

static bool is_one_of(char character, const char *set)
{
    return character && strchr(set, character);
}

/* How far it is from `from` to the first of `stops` that is neither escaped nor quoted. */
static size_t reach(struct text text, size_t from, const char *stops)
{
    bool is_quoted = false;
    for (; from < text.length && (is_quoted || !is_one_of(text.characters[from], stops)); from++) {
        is_quoted ^= text.characters[from] == '"';
        from += text.characters[from] == '^';
    }
    return least_of(from, text.length);
}

static char at(struct text text, size_t index)
{
    return (char)(index < text.length ? text.characters[index] : '\0');
}

static struct text take(struct text *text, size_t length)
{
    struct text front = {text->characters, length};
    *text = (struct text){text->characters + length, text->length - length};
    return front;
}

#define ENDS " ,=()"

static struct text take_directory(struct text *rest, bool is_root)
{
    size_t end = reach(*rest, 0, "]>");
    bool is_there = is_one_of(at(*rest, 0), "[<") && end < rest->length;
    bool ends_with_dot = is_there && at(*rest, end - 1) == '.' && at(*rest, end - 2) != '.';
    return take(rest, is_there && is_root == ends_with_dot ? end + 1 : 0);
}

/* The last dot begins the type, unless it is a second one and only a number follows it. */
static void take_file(struct text *rest, struct text parts[PARTS])
{
    size_t end = reach(*rest, 0, ENDS ";:[]<>"), dot = end, dot_before = end;
    for (size_t next = reach(*rest, 0, "."); next < end; next = reach(*rest, next + 1, ".")) {
        dot_before = dot;
        dot = next;
    }
    size_t digits = dot + 1;
    while (is_one_of(at(*rest, digits), "0123456789-"))
        digits++;
    if (dot_before < end && digits == end && at(*rest, end) != ';') {
        end = dot;
        dot = dot_before;
    }
    parts[NAME] = take(rest, dot);
    parts[TYPE] = take(rest, end - dot);
    size_t length = is_one_of(at(*rest, 0), ";.");
    while (length && is_one_of(at(*rest, length), "0123456789-*"))
        length++;
    parts[VERSION] = take(rest, length);
}

size_t __vms_scan(struct text specification, struct text parts[PARTS])
{
    struct text rest = specification;
    size_t colon = reach(rest, 0, ENDS ":[<");
    parts[NODE] = take(&rest, at(rest, colon) == ':' && at(rest, colon + 1) == ':' ? colon + 2 : 0);
    colon = reach(rest, 0, ENDS ":[<");
    parts[DEVICE] = take(&rest, at(rest, colon) == ':' ? colon + 1 : 0);
    parts[ROOT] = take_directory(&rest, true);
    parts[DIRECTORY] = take_directory(&rest, false);
    take_file(&rest, parts);
    return specification.length - rest.length;
}

ROUTINE(sys$filescan, 2, 5)
{
    struct text whole = text_of(argument(call, 0)), parts[PARTS];
    struct text fields[FSCN$_NODE_SECONDARY + 1] = {{0}};
    fields[FSCN$_FILESPEC] = (struct text){whole.characters, __vms_scan(whole, parts)};
    memcpy(&fields[FSCN$_NODE], parts, sizeof parts);
    if (parts[NODE].length) {
        struct text node = {parts[NODE].characters, parts[NODE].length - strlen("::")};
        fields[FSCN$_NODE_PRIMARY] = take(&node, reach(node, 0, "\""));
        fields[FSCN$_NODE_ACS] = node;
    }
    unsigned flags = 0;
    for (unsigned code = FSCN$_NODE; code <= FSCN$_NODE_SECONDARY; code++)
        flags |= (unsigned)(fields[code].length != 0) << (code - FSCN$_NODE);
    give_longword(call, 2, flags);
    struct {
        unsigned short length, code;
        caller_pointer address;
    } *item = argument(call, 1);
    for (; item && item->code; item++) {
        if (item->code > FSCN$_NODE_SECONDARY)
            return SS$_BADPARAM;
        item->length = (unsigned short)fields[item->code].length;
        SET_POINTER(item->address, item->length ? fields[item->code].characters : NULL);
    }
    if (argument(call, 3))
        __vms_fill_buffer(argument(call, 3), fields[FSCN$_FILESPEC], argument(call, 4));
    return SS$_NORMAL;
}

/* The parts that have been found so far, as they were written. */
struct draft {
    char parts[PARTS][PART_BYTES];
    unsigned translations;
    bool is_too_long;
};

static void offer(struct draft *draft, enum part part, struct text text)
{
    draft->is_too_long |= text.length >= PART_BYTES;
    if (!draft->parts[part][0] && text.length < PART_BYTES)
        memcpy(draft->parts[part], text.characters, text.length);
}

static int merge(struct draft *draft, struct text specification);

/* A logical name may also stand for a folder's path. */
static int merge_translation(struct draft *draft, char value[LONGEST_NAME + 2], bool is_device)
{
    size_t length = strlen(value);
    if (++draft->translations > LNM$C_MAXDEPTH)
        return RMS$_LNE;
    if (is_device && strchr(value, '/'))
        value[length++] = '/';
    else if (is_device && !strchr(value, ':') && strcspn(value, "[<.") == length)
        value[length++] = ':';
    return merge(draft, (struct text){value, length});
}

/* The directory is kept as a path, whose first character tells it from one in brackets. */
static int merge_path(struct draft *draft, struct text path)
{
    struct text parts[PARTS];
    size_t folder = path.length;
    while (path.characters[folder - 1] != '/')
        folder--;
    offer(draft, DEVICE, text_from(__vms_devices[DISK].name));
    offer(draft, DIRECTORY, take(&path, folder));
    take_file(&path, parts);
    for (enum part part = NAME; part < PARTS; part++)
        offer(draft, part, parts[part]);
    return path.length ? RMS$_SYN : RMS$_NORMAL;
}

static int merge(struct draft *draft, struct text specification)
{
    struct text parts[PARTS];
    char value[LONGEST_NAME + 2];
    while (at(specification, specification.length - 1) == ' ')
        specification.length--;
    if (specification.length == 0)
        return RMS$_NORMAL;
    if (memchr(specification.characters, '/', specification.length))
        return merge_path(draft, specification);
    if (__vms_scan(specification, parts) != specification.length)
        return RMS$_SYN;
    if (parts[NODE].length)
        return RMS$_NOD;
    if (parts[NAME].length == specification.length && __vms_translate(specification, value))
        return merge_translation(draft, value, false);
    for (enum part part = ROOT; part < PARTS; part++)
        offer(draft, part, parts[part]);
    struct text device = parts[DEVICE];
    if (device.length &&
        __vms_translate((struct text){device.characters, device.length - 1}, value))
        return merge_translation(draft, value, true);
    offer(draft, DEVICE, device);
    return RMS$_NORMAL;
}

/* Without the escapes. False if there is no room. */
static bool append_plain(char *to, size_t room, struct text text)
{
    size_t used = strlen(to);
    for (size_t i = 0; i < text.length && used < room; i++) {
        bool is_escaped = text.characters[i] == '^' && i + 1 < text.length;
        i += is_escaped;
        to[used++] = (char)(is_escaped && text.characters[i] == '_' ? ' ' : text.characters[i]);
    }
    to[least_of(used, room - 1)] = '\0';
    return used < room;
}

static bool step_into(char folder[PATH_BYTES], struct text name)
{
    size_t length = strlen(folder);
    if (__vms_is_same_blind(name, text_from("-")) || __vms_is_same_blind(name, text_from(".."))) {
        while (length > 1 && folder[--length - 1] != '/')
            continue;
        folder[length] = '\0';
        return true;
    }
    if (name.length == 0 || __vms_is_same_blind(name, text_from("000000")) ||
        __vms_is_same_blind(name, text_from(".")))
        return true;
    return append_plain(folder, PATH_BYTES / 2, name) &&
           append_plain(folder, PATH_BYTES / 2, text_from("/"));
}

/* Follows a directory, in brackets or as a path, from where `folder` is. */
static bool follow(char folder[PATH_BYTES], struct text directory, bool is_below_root)
{
    bool is_path = !is_one_of(at(directory, 0), "[<");
    if (!is_path)
        directory = (struct text){directory.characters + 1, directory.length - 2};
    bool is_absolute =
        is_path ? at(directory, 0) == '/' : directory.length && !is_one_of(at(directory, 0), ".-");
    if (is_absolute && !is_below_root)
        strcpy(folder, "/");
    for (size_t i = 0; i < directory.length; i++)
        if (is_one_of(at(directory, i), "*%") ||
            (!is_path && at(directory, i) == '.' && at(directory, i + 1) == '.'))
            return false;
    while (directory.length) {
        size_t length = reach(directory, 0, is_path ? "/" : ".");
        if (!step_into(folder, take(&directory, length)))
            return false;
        take(&directory, directory.length != 0);
    }
    return true;
}

static bool find_device(const char *name, enum device *device)
{
    struct text text = text_from(name + (*name == '_'));
    if (__vms_is_same_blind(text, text_from("NL:")))
        text = text_from(__vms_devices[NULL_DEVICE].name);
    for (*device = DISK; *device < DEVICES; ++*device)
        if (__vms_is_same_blind(text, text_from(__vms_devices[*device].name)))
            return true;
    return false;
}

static unsigned wild_flag(const char *part, unsigned flag)
{
    return part[strcspn(part, "*%?")] ? flag | NAM$M_WILDCARD : 0;
}

static int settle(const struct draft *draft, struct file_name *file)
{
    const char *root = draft->parts[ROOT], *type = draft->parts[TYPE],
               *version = draft->parts[VERSION];
    if (!find_device(draft->parts[DEVICE], &file->device))
        return RMS$_DEV;
    if (syscall(CALL_GETCWD, file->folder, PATH_BYTES / 2) < 0)
        return RMS$_DNF;
    if (file->folder[1])
        append_plain(file->folder, PATH_BYTES, text_from("/"));
    if (!follow(file->folder, text_from(root), false) ||
        !follow(file->folder, text_from(draft->parts[DIRECTORY]), *root))
        return RMS$_DIR;
    append_plain(file->name, PART_BYTES, text_from(draft->parts[NAME]));
    append_plain(file->type, PART_BYTES, text_from(type + (*type == '.')));
    file->version = *version ? (int)strtol(version + 1, NULL, 10) : 0;
    file->flags |= wild_flag(file->name, NAM$M_WILD_NAME) | wild_flag(file->type, NAM$M_WILD_TYPE) |
                   wild_flag(version, NAM$M_WILD_VER);
    return RMS$_NORMAL;
}

int __vms_parse(const struct text *sources, size_t count, struct file_name *file)
{
    static const unsigned explicit_flags[PARTS] = {
        [DEVICE] = NAM$M_EXP_DEV, [DIRECTORY] = NAM$M_EXP_DIR, [NAME] = NAM$M_EXP_NAME,
        [TYPE] = NAM$M_EXP_TYPE,  [VERSION] = NAM$M_EXP_VER,
    };
    struct draft draft = {.translations = 0};
    *file = (struct file_name){.flags = 0};
    for (size_t i = 0; i <= count; i++) {
        int status = merge(&draft, i < count ? sources[i] : text_from("SYS$DISK:"));
        if (!is_success(status))
            return status;
        for (enum part part = NODE; part < PARTS && i == 0; part++)
            file->flags |= draft.parts[part][0] ? explicit_flags[part] : 0;
    }
    return draft.is_too_long ? RMS$_FNM : settle(&draft, file);
}

int __vms_find_folder(struct file_name *file)
{
    struct file_facts facts;
    if (__vms_examine(file->folder, -1, &facts))
        return facts.is_directory ? RMS$_NORMAL : RMS$_DNF;
    for (char *next = file->folder + 1; *next; next += strcspn(next, "/") + 1) {
        struct text name = {next, strcspn(next, "/")};
        struct listing listing;
        char first = *next;
        *next = '\0';
        __vms_list(file->folder, &listing);
        *next = first;
        for (size_t i = 0; i < listing.count; i++)
            if (__vms_is_same_blind(name, text_from(listing.entries[i].host_name)))
                memcpy(next, listing.entries[i].host_name, name.length);
        __vms_drop_listing(&listing);
    }
    return __vms_examine(file->folder, -1, &facts) && facts.is_directory ? RMS$_NORMAL : RMS$_DNF;
}

static bool has_name(const struct entry *entry, struct text name, struct text type)
{
    return __vms_matches(entry->name, name, true) && __vms_matches(entry->type, type, true);
}

bool __vms_is_wanted(const struct file_name *file, const struct listing *listing, size_t index)
{
    const struct entry *entry = &listing->entries[index];
    if (!has_name(entry, text_from(file->name), text_from(file->type)))
        return false;
    if (file->flags & NAM$M_WILD_VER || file->version > 0)
        return file->flags & NAM$M_WILD_VER || file->version == entry->version;
    int newer = 0;
    while (index > 0 && has_name(&listing->entries[--index], entry->name, entry->type))
        newer++;
    return newer == -file->version;
}

void __vms_adopt(struct file_name *file, const struct entry *entry, char path[PATH_BYTES])
{
    snprintf(file->name, PART_BYTES, "%.*s", (int)entry->name.length, entry->name.characters);
    snprintf(file->type, PART_BYTES, "%.*s", (int)entry->type.length, entry->type.characters);
    file->version = entry->version;
    file->flags &= ~(unsigned)NAM$M_WILD_VER;
    snprintf(path, PATH_BYTES, "%.*s%s", PATH_BYTES / 2, file->folder, entry->host_name);
}

static void plain_path(const struct file_name *file, char path[PATH_BYTES])
{
    snprintf(path, PATH_BYTES, "%.*s%s%s%s", PATH_BYTES / 2 - 2, file->folder, file->name,
             *file->type ? "." : "", file->type);
}

/* Of names that differ only in case, the one that is spelt as asked wins. */
int __vms_find_file(struct file_name *file, char path[PATH_BYTES])
{
    struct listing listing;
    int status = file->flags & NAM$M_WILDCARD ? RMS$_WLD : __vms_find_folder(file);
    if (is_success(status))
        status = __vms_list(file->folder, &listing);
    if (!is_success(status))
        return status;
    plain_path(file, path);
    const struct entry *found = NULL;
    for (size_t i = 0; i < listing.count; i++) {
        const struct entry *entry = &listing.entries[i];
        bool is_exact = file->version == 0 && strcmp(entry->host_name, strrchr(path, '/') + 1) == 0;
        if (is_exact || (!found && __vms_is_wanted(file, &listing, i)))
            found = entry;
    }
    if (found)
        __vms_adopt(file, found, path);
    __vms_drop_listing(&listing);
    return found ? RMS$_NORMAL : RMS$_FNF;
}

int __vms_make_way(struct file_name *file, char path[PATH_BYTES], bool supersedes)
{
    struct file_name present = *file;
    int wanted = file->version;
    if (wanted > 0 && is_success(__vms_find_file(&present, path)))
        return supersedes && unlink(path) == 0 ? RMS$_SUPERSEDE : RMS$_FEX;
    present.version = 0;
    int status = __vms_find_file(&present, path);
    struct file_facts facts;
    if (is_success(status) && __vms_examine(path, -1, &facts) && facts.is_directory)
        return RMS$_FEX;
    if (!is_success(status) && status != RMS$_FNF)
        return status;
    *file = present;
    file->version = present.version + 1;
    if (wanted > 0 && wanted != file->version)
        return RMS$_VER; /* the plain name can only be the next version */
    char older[PATH_BYTES + sizeof ";-2147483648"];
    snprintf(older, sizeof older, "%s;%d", path, present.version);
    if (is_success(status) && !strchr(strrchr(path, '/'), ';') && !__vms_rename(path, older))
        return __vms_host_failure(RMS$_CRE);
    plain_path(file, path);
    return RMS$_NORMAL;
}

static char *put_escaped(char *next, const char *end, const char *text, size_t length)
{
    for (size_t i = 0; i < length && next + 2 < end; i++) {
        if (is_one_of(text[i], ENDS ".;:[]<>^&"))
            *next++ = '^';
        *next++ = (char)(text[i] == ' ' ? '_' : text[i]);
    }
    return next;
}

struct text __vms_full_name(const struct file_name *file, char buffer[PATH_BYTES])
{
    const char *end = buffer + PATH_BYTES - sizeof "].;-2147483648";
    char *next = buffer + sprintf(buffer, "%s%s", file->device == DISK ? "" : "_",
                                  __vms_devices[file->device].name);
    if (file->device == DISK) {
        next += sprintf(next, "%s", file->folder[1] ? "" : "[000000");
        for (const char *name = file->folder + 1; *name && next < end;
             name += strcspn(name, "/") + 1) {
            *next++ = name == file->folder + 1 ? '[' : '.';
            next = put_escaped(next, end, name, strcspn(name, "/"));
        }
        *next++ = ']';
    }
    next = put_escaped(next, end, file->name, strlen(file->name));
    *next++ = '.';
    next = put_escaped(next, end, file->type, strlen(file->type));
    if (file->flags & NAM$M_WILD_VER)
        strcpy(next, ";*");
    else
        sprintf(next, file->version ? ";%d" : ";", file->version);
    return text_from(buffer);
}
