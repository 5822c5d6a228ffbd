/* A DWARF entry for errno, which the C libraries lack, so that gdb's `print errno` works. The specs
 * ask for the symbol, so that every program has it. */

/* On Itanium errno is where R13 points, or while that is 0 in a plain variable. An entry with no
 * location sends gdb to the symbol of that name, which on Alpha is the thread's own. */
#ifdef __ia64__
#define LOCATION_FORM ".byte 0x02, 0x0a\n" /* DW_AT_location, DW_FORM_block1 */
#define LOCATION                                                \
    ".byte 16, 0x7d, 0, 0x12\n" /* the length; breg13 0; dup */ \
    ".byte 0x28, 10, 0, 0x13\n" /* bra to the end; drop */      \
    ".weak errno\n"                                             \
    ".byte 0x03\n.8byte errno\n" /* addr */
#else
#define LOCATION_FORM ""
#define LOCATION ""
#endif

__asm__(".globl __vms_errno_entry\n"
        ".hidden __vms_errno_entry\n"
        "__vms_errno_entry = 0\n"
        ".pushsection .debug_abbrev, \"\", @progbits\n"
        ".Lerrno_forms:\n"
        /* A compilation unit with children: its language and name. */
        ".byte 1, 0x11, 1, 0x13, 0x0b, 0x03, 0x08, 0, 0\n"
        /* A base type: its size, encoding and name. */
        ".byte 2, 0x24, 0, 0x0b, 0x0b, 0x3e, 0x0b, 0x03, 0x08, 0, 0\n"
        /* A variable: its name, its type and whether it is external. */
        ".byte 3, 0x34, 0, 0x03, 0x08, 0x49, 0x11, 0x3f, 0x0c\n" LOCATION_FORM ".byte 0, 0, 0\n"
        ".popsection\n"

        ".pushsection .debug_info, \"\", @progbits\n"
        ".Lerrno_unit: .4byte .Lerrno_end - .Lerrno_unit - 4\n"
        ".2byte 3\n" /* the version */
        ".4byte .Lerrno_forms\n"
        ".byte 8\n" /* bytes in an address */
        ".byte 1, 0x0c\n.asciz \"<errno>\"\n"
        ".Lerrno_type: .byte 2, 4, 0x05\n.asciz \"int\"\n"
        ".byte 3\n.asciz \"errno\"\n.byte .Lerrno_type - .Lerrno_unit, 1\n" LOCATION ".byte 0\n"
        ".Lerrno_end:\n"
        ".popsection\n");
