/* Part of GCC's preprocessor: the ways in which a program for OpenVMS names a header. */

/* `#include ssdef` names a module of the system's text libraries. */
static char *module_file_name(const cpp_token *name)
{
    return concat((const char *)NODE_NAME(name->val.node.node), ".h", NULL);
}

/* The name as given, if there is such a file. Otherwise its case does not count, ".h" is the
 * default type, and the system's own folders are where the SDK's headers are. */
static const char *name_to_include(cpp_reader *reader, const char *given, int is_system,
                                   include_type type)
{
    if (_cpp_has_header(reader, given, is_system, type))
        return given;
    const char *name = given;
    static const char *const folders[] = {"sys$library:", "sys$share:", "decc$library_include:"};
    for (const char *folder : folders)
        if (strncasecmp(given, folder, strlen(folder)) == 0)
            name = given + strlen(folder);
    char *other = concat(name, strchr(lbasename(name), '.') ? "" : ".h", NULL);
    enum { AS_GIVEN, LOWER, UPPER };
    for (int spelling = AS_GIVEN; spelling <= UPPER; spelling++) {
        for (char *letter = other; *letter && spelling != AS_GIVEN; letter++)
            *letter = spelling == LOWER ? TOLOWER(*letter) : TOUPPER(*letter);
        if (_cpp_has_header(reader, other, is_system, type)) {
            free(const_cast<char *>(given));
            return other;
        }
    }
    free(other);
    /* Having been asked about the file, the preprocessor would now pass over it in silence. */
    cpp_error(reader, CPP_DL_FATAL, "%s: %s", given, xstrerror(ENOENT));
    return given;
}
