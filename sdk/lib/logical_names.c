/* Logical names and DCL's symbols. Each process has its own, even of the shared tables. */
#include <stdio.h>
#include <stdlib.h>

#include <libclidef.h>
#include <lnmdef.h>
#include <psldef.h>

#include "library.h"
#include "lock.h"

extern char **environ;

enum { MOST_VALUES = 128, MOST_TABLES = 16, LONGEST_SYMBOL_VALUE = 4096 };

#define DIRECTORY "LNM$PROCESS_DIRECTORY"
#define PROCESS_TABLE "LNM$PROCESS_TABLE"
#define SYSTEM_TABLE "LNM$SYSTEM_TABLE"

struct value {
    struct text text;
    unsigned attributes;
};

/* A table is a name with LNM$M_TABLE in the directory, and holds the names that point to it. */
struct name {
    struct name *next;
    const struct name *table;
    struct text text;
    unsigned attributes, mode, count;
    struct value values[];
};

static struct name *names;
static struct name directory = {.text = {DIRECTORY, sizeof DIRECTORY - 1},
                                .attributes = LNM$M_TABLE};
static struct name symbol_tables[LIB$K_CLI_GLOBAL_SYM + 1];

static bool is_same(struct text a, struct text b)
{
    return a.length == b.length && memcmp(a.characters, b.characters, a.length) == 0;
}

/* The name of the outermost mode that is no further out than `mode`. */
static struct name *find(const struct name *table, struct text text, unsigned mode, bool is_blind)
{
    struct name *best = NULL;
    for (struct name *name = names; name; name = name->next)
        if (name->table == table && name->mode <= mode && (!best || name->mode > best->mode) &&
            (is_blind ? __vms_is_same_blind(name->text, text) : is_same(name->text, text)))
            best = name;
    return best;
}

/* Removes the names of a table in that mode and further out: one, or all if `text` is NULL. */
static bool remove_names(const struct name *table, const struct text *text, unsigned mode)
{
    bool has_found = false;
    for (struct name **link = &names, *name; (name = *link);) {
        if (name->table != table || name->mode < mode || (text && !is_same(name->text, *text))) {
            link = &name->next;
            continue;
        }
        *link = name->next;
        if (name->attributes & LNM$M_TABLE) {
            remove_names(name, NULL, PSL$C_KERNEL);
            link = &names; /* the one before may have gone with those */
        }
        free(name);
        has_found = true;
    }
    return has_found;
}

static struct text keep(char **room, struct text text)
{
    struct text copy = {memcpy(*room, text.characters, text.length), text.length};
    *room += text.length;
    return copy;
}

static int add(const struct name *wanted, const struct value *values)
{
    size_t bytes = sizeof *wanted + wanted->text.length;
    for (unsigned i = 0; i < wanted->count; i++)
        bytes += sizeof *values + values[i].text.length;
    struct name *name = malloc(bytes);
    if (!name)
        return SS$_INSFMEM;
    *name = *wanted;
    char *room = (char *)&name->values[name->count];
    name->text = keep(&room, wanted->text);
    for (unsigned i = 0; i < name->count; i++)
        name->values[i] = (struct value){keep(&room, values[i].text), values[i].attributes};
    bool has_replaced = remove_names(name->table, &name->text, name->mode);
    name->next = names;
    names = name;
    return has_replaced ? SS$_SUPERSEDE : SS$_NORMAL;
}

/* `list` has the equivalences, with commas between. With none, it makes a table. */
static const struct name *predefine(const struct name *table, const char *text, const char *list)
{
    struct value values[MOST_TABLES];
    struct name wanted = {.table = table,
                          .text = text_from(text),
                          .attributes = *list ? 0 : LNM$M_TABLE,
                          .mode = PSL$C_EXEC};
    for (; *list; list += *list == ',') {
        values[wanted.count++] = (struct value){.text = {(char *)list, strcspn(list, ",")}};
        list += strcspn(list, ",");
    }
    add(&wanted, values);
    return names;
}

static void import_environment(const struct name *table)
{
    for (char **entry = environ; entry && *entry; entry++) {
        struct name wanted = {.table = table,
                              .text = {*entry, strcspn(*entry, "=")},
                              .mode = PSL$C_SUPER,
                              .count = 1};
        const char *rest = *entry + wanted.text.length;
        if (*rest && strlen(rest + 1) <= LONGEST_NAME)
            add(&wanted, &(struct value){.text = text_from(rest + 1)});
    }
}

/* Takes the lock, and makes the first names on first use. */
static void begin(void)
{
    static const char *const process_names[][2] = {
        {"SYS$INPUT", "_TTA0:"},       {"SYS$OUTPUT", "_TTA0:"},
        {"SYS$COMMAND", "_TTA0:"},     {"TT", "_TTA0:"},
        {"SYS$ERROR", "_TTA1:"},       {"SYS$DISK", "DKA0:"},
        {"SYS$SCRATCH", "DKA0:[tmp]"},
    };
    static bool has_begun;
    take_lock();
    if (has_begun)
        return;
    has_begun = true;
    const struct name *system = predefine(&directory, SYSTEM_TABLE, "");
    const struct name *process = predefine(&directory, PROCESS_TABLE, "");
    predefine(&directory, "LNM$JOB", "");
    predefine(&directory, "LNM$GROUP", "");
    predefine(&directory, "LNM$PROCESS", PROCESS_TABLE);
    predefine(&directory, "LNM$SYSTEM", SYSTEM_TABLE);
    predefine(&directory, "LNM$FILE_DEV", "LNM$PROCESS,LNM$JOB,LNM$GROUP,LNM$SYSTEM");
    predefine(&directory, "LNM$DCL_LOGICAL", "LNM$FILE_DEV");
    /* NOLINTNEXTLINE(clang-analyzer-unix.Malloc): these names differ, so none replaces another */
    predefine(system, "SYS$SYSDEVICE", "DKA0:");
    for (size_t i = 0; i < sizeof process_names / sizeof *process_names; i++)
        predefine(process, process_names[i][0], process_names[i][1]);
    import_environment(process);
}

static int end(int status)
{
    give_lock();
    return status;
}

struct tables {
    const struct name *items[MOST_TABLES];
    unsigned count;
};

static void gather(struct tables *tables, struct text text, unsigned depth)
{
    bool is_directory = __vms_is_same_blind(text, directory.text) ||
                        __vms_is_same_blind(text, text_from("LNM$SYSTEM_DIRECTORY"));
    const struct name *name = is_directory ? &directory : find(&directory, text, PSL$C_USER, true);
    if (!name || depth > LNM$C_MAXDEPTH || tables->count == MOST_TABLES)
        return;
    if (name->attributes & LNM$M_TABLE)
        tables->items[tables->count++] = name;
    for (unsigned i = 0; i < name->count; i++)
        gather(tables, name->values[i].text, depth + 1);
}

static struct tables tables_named(struct text text)
{
    struct tables tables = {.count = 0};
    gather(&tables, text, 0);
    return tables;
}

static const struct name *search(const struct tables *tables, struct text text, unsigned mode,
                                 bool is_blind)
{
    const struct name *name = NULL;
    for (unsigned i = 0; i < tables->count && !name; i++)
        name = find(tables->items[i], text, mode, is_blind);
    return name;
}

bool __vms_translate(struct text text, char value[LONGEST_NAME + 1])
{
    begin();
    struct tables tables = tables_named(text_from("LNM$FILE_DEV"));
    const struct name *name = search(&tables, text, PSL$C_USER, true);
    if (name && name->count)
        snprintf(value, LONGEST_NAME + 1, "%.*s", (int)name->values->text.length,
                 name->values->text.characters);
    return end(name && name->count);
}

static bool is_name(struct text text)
{
    return text.length >= 1 && text.length <= LONGEST_NAME;
}

static unsigned mode_argument(const long *call, unsigned index)
{
    const unsigned char *mode = argument(call, index);
    return mode ? *mode & PSL$C_USER : PSL$C_USER;
}

static int answer(const struct name *name, const void *list)
{
    int status = SS$_NORMAL;
    unsigned index = 0;
    for (struct item item; __vms_next_item(&list, &item);) {
        struct value value = {.text = text_from("")};
        if (index < name->count)
            value = (struct value){name->values[index].text,
                                   name->values[index].attributes | LNM$M_EXISTS};
        switch (item.code) {
        case LNM$_INDEX: memcpy(&index, item.buffer.characters, sizeof index); break;
        case LNM$_STRING:
        case LNM$_TABLE:
            if (!__vms_give_text_item(&item,
                                      item.code == LNM$_TABLE ? name->table->text : value.text))
                status = SS$_BUFFEROVF;
            break;
        case LNM$_ATTRIBUTES:
            __vms_give_number_item(&item, name->attributes | value.attributes);
            break;
        case LNM$_LENGTH: __vms_give_number_item(&item, (unsigned)value.text.length); break;
        case LNM$_MAX_INDEX: __vms_give_number_item(&item, name->count - 1); break;
        case LNM$_ACMODE: __vms_give_number_item(&item, name->mode); break;
        default: return SS$_BADPARAM;
        }
    }
    return status;
}

enum { ATTRIBUTES, TABLE, NAME, MODE, ITEMS }; /* the arguments of $TRNLNM and $CRELNM */

ROUTINE(sys$trnlnm, 3, 5)
{
    int attributes = longword_argument(call, ATTRIBUTES, 0);
    struct text text = string_of(argument(call, NAME));
    if (attributes & ~(LNM$M_CASE_BLIND | LNM$M_INTERLOCKED) || !argument(call, TABLE))
        return SS$_BADPARAM;
    if (!is_name(text))
        return SS$_IVLOGNAM;
    begin();
    struct tables tables = tables_named(text_of(argument(call, TABLE)));
    const struct name *name =
        search(&tables, text, mode_argument(call, MODE), attributes & LNM$M_CASE_BLIND);
    return end(name ? answer(name, argument(call, ITEMS)) : SS$_NOLOGNAM);
}

/* With no list, `only` is the one equivalence. */
static int create(struct text table, struct name *wanted, const void *list,
                  const struct value *only)
{
    struct value values[MOST_VALUES];
    unsigned attributes = 0;
    struct tables tables = tables_named(table);
    if (!is_name(wanted->text) || (only && !is_name(only->text)))
        return SS$_IVLOGNAM;
    if (tables.count == 0)
        return SS$_NOLOGTAB;
    wanted->table = tables.items[0];
    if (only)
        values[wanted->count++] = *only;
    for (struct item item; __vms_next_item(&list, &item);) {
        if (item.code == LNM$_ATTRIBUTES)
            memcpy(&attributes, item.buffer.characters, sizeof attributes);
        else if (item.code == LNM$_TABLE)
            __vms_give_text_item(&item, wanted->table->text);
        else if (item.code != LNM$_STRING || wanted->count == MOST_VALUES)
            return SS$_BADPARAM;
        else if (!is_name(item.buffer))
            return SS$_IVLOGNAM;
        else
            values[wanted->count++] = (struct value){item.buffer, attributes};
    }
    return add(wanted, values);
}

ROUTINE(sys$crelnm, 3, 5)
{
    struct name wanted = {.text = string_of(argument(call, NAME)),
                          .attributes = (unsigned)longword_argument(call, ATTRIBUTES, 0),
                          .mode = mode_argument(call, MODE)};
    if (wanted.attributes & ~(unsigned)(LNM$M_CONFINE | LNM$M_NO_ALIAS))
        return SS$_BADPARAM;
    begin();
    return end(create(string_of(argument(call, TABLE)), &wanted, argument(call, ITEMS), NULL));
}

static int remove_from(struct text table, const void *descriptor, unsigned mode)
{
    struct text text = string_of(descriptor);
    if (descriptor && !is_name(text))
        return SS$_IVLOGNAM;
    begin();
    struct tables tables = tables_named(table);
    for (unsigned i = 0; i < tables.count; i++)
        if (remove_names(tables.items[i], descriptor ? &text : NULL, mode) || !descriptor)
            return end(SS$_NORMAL);
    return end(tables.count ? SS$_NOLOGNAM : SS$_NOLOGTAB);
}

ROUTINE(sys$dellnm, 1, 3)
{
    return remove_from(string_of(argument(call, 0)), argument(call, 1), mode_argument(call, 2));
}

ROUTINE(sys$crelnt, 7, 8)
{
    enum { RESULT = 1, RESULT_LENGTH, NEW_TABLE = 5, PARENT, TABLE_MODE };
    struct name wanted = {.table = &directory,
                          .text = string_of(argument(call, NEW_TABLE)),
                          .attributes = LNM$M_TABLE,
                          .mode = mode_argument(call, TABLE_MODE)};
    if (wanted.text.length == 0 || wanted.text.length > LNM$C_TABNAMLEN)
        return SS$_IVLOGTAB;
    begin();
    if (tables_named(string_of(argument(call, PARENT))).count == 0)
        return end(SS$_NOLOGTAB);
    if (argument(call, RESULT))
        __vms_fill_buffer(argument(call, RESULT), wanted.text, argument(call, RESULT_LENGTH));
    if (longword_argument(call, ATTRIBUTES, 0) & LNM$M_CREATE_IF && tables_named(wanted.text).count)
        return end(SS$_NORMAL);
    int status = add(&wanted, NULL);
    return end(status == SS$_NORMAL ? SS$_LNMCREATED : status);
}

static struct text table_argument(const long *call, unsigned index, const char *otherwise)
{
    return argument(call, index) ? string_of(argument(call, index)) : text_from(otherwise);
}

ROUTINE(lib$set_logical, 2, 5)
{
    enum { OF_VALUE = LNM$M_CONCEALED | LNM$M_TERMINAL };
    unsigned attributes = (unsigned)longword_argument(call, 3, 0);
    struct name wanted = {.text = string_of(argument(call, 0)),
                          .attributes = attributes & (LNM$M_CONFINE | LNM$M_NO_ALIAS),
                          .mode = PSL$C_SUPER};
    const struct value value = {string_of(argument(call, 1)), attributes & OF_VALUE};
    const void *list = argument(call, 4);
    begin();
    return end(create(table_argument(call, 2, PROCESS_TABLE), &wanted, list, list ? NULL : &value));
}

ROUTINE(lib$delete_logical, 1, 2)
{
    return remove_from(table_argument(call, 1, PROCESS_TABLE), argument(call, 0), PSL$C_SUPER);
}

ROUTINE(lib$get_logical, 1, 8)
{
    enum { RESULT = 1, RESULT_LENGTH, IN_TABLE, MAX_INDEX, INDEX, IN_MODE, FLAGS };
    unsigned index = (unsigned)longword_argument(call, INDEX, 0);
    begin();
    struct tables tables = tables_named(table_argument(call, IN_TABLE, "LNM$FILE_DEV"));
    const struct name *name =
        search(&tables, string_of(argument(call, 0)), mode_argument(call, IN_MODE),
               longword_argument(call, FLAGS, 0) & LNM$M_CASE_BLIND);
    if (!name)
        return end(SS$_NOLOGNAM);
    give_longword(call, MAX_INDEX, (long)name->count - 1);
    if (!argument(call, RESULT))
        return end(SS$_NORMAL);
    return end(__vms_set_string(argument(call, RESULT),
                                index < name->count ? name->values[index].text : text_from(""),
                                argument(call, RESULT_LENGTH)));
}

/* Gives a symbol's name in capitals and without trailing blanks; empty if it cannot be one. */
static struct text symbol_name(const void *descriptor, char buffer[LONGEST_NAME])
{
    struct text text = string_of(descriptor);
    while (text.length && text.characters[text.length - 1] == ' ')
        text.length--;
    for (size_t i = 0; i < text.length && is_name(text); i++)
        buffer[i] = upper_case(text.characters[i]);
    bool is_valid = is_name(text) && ((*buffer >= 'A' && *buffer <= 'Z') || strchr("$_", *buffer));
    return (struct text){buffer, is_valid ? text.length : 0};
}

static const struct name *symbol_table(const long *call, unsigned index)
{
    int kind = longword_argument(call, index, LIB$K_CLI_LOCAL_SYM);
    return kind == LIB$K_CLI_LOCAL_SYM || kind == LIB$K_CLI_GLOBAL_SYM ? &symbol_tables[kind]
                                                                       : NULL;
}

ROUTINE(lib$set_symbol, 2, 3)
{
    char buffer[LONGEST_NAME];
    const struct name wanted = {
        .table = symbol_table(call, 2), .text = symbol_name(argument(call, 0), buffer), .count = 1};
    const struct value value = {.text = string_of(argument(call, 1))};
    if (wanted.text.length == 0)
        return LIB$_INVSYMNAM;
    if (!wanted.table || value.text.length > LONGEST_SYMBOL_VALUE)
        return LIB$_INVARG;
    begin();
    return end(is_success(add(&wanted, &value)) ? SS$_NORMAL : LIB$_INSCLIMEM);
}

ROUTINE(lib$get_symbol, 2, 4)
{
    char buffer[LONGEST_NAME];
    struct text text = symbol_name(argument(call, 0), buffer);
    if (text.length == 0)
        return LIB$_INVSYMNAM;
    begin();
    for (int kind = LIB$K_CLI_LOCAL_SYM; kind <= LIB$K_CLI_GLOBAL_SYM; kind++) {
        const struct name *symbol = find(&symbol_tables[kind], text, PSL$C_USER, false);
        if (!symbol)
            continue;
        give_longword(call, 3, kind);
        return end(__vms_set_string(argument(call, 1), symbol->values->text, argument(call, 2)));
    }
    return end(LIB$_NOSUCHSYM);
}

ROUTINE(lib$delete_symbol, 1, 2)
{
    char buffer[LONGEST_NAME];
    struct text text = symbol_name(argument(call, 0), buffer);
    if (text.length == 0)
        return LIB$_INVSYMNAM;
    if (!symbol_table(call, 1))
        return LIB$_INVARG;
    begin();
    return end(remove_names(symbol_table(call, 1), &text, 0) ? SS$_NORMAL : LIB$_NOSUCHSYM);
}
