/* A DWARF entry for errno, which glibc lacks, so that gdb's `print errno` works. The specs
 * ask for the symbol, so that every program has it. */

/* An entry with no location sends gdb to the symbol of that name, which is the thread's own. */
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
        ".byte 3, 0x34, 0, 0x03, 0x08, 0x49, 0x11, 0x3f, 0x0c\n"
        ".byte 0, 0, 0\n"
        ".popsection\n"

        ".pushsection .debug_info, \"\", @progbits\n"
        ".Lerrno_unit: .4byte .Lerrno_end - .Lerrno_unit - 4\n"
        ".2byte 3\n" /* the version */
        ".4byte .Lerrno_forms\n"
        ".byte 8\n" /* bytes in an address */
        ".byte 1, 0x0c\n.asciz \"<errno>\"\n"
        ".Lerrno_type: .byte 2, 4, 0x05\n.asciz \"int\"\n"
        ".byte 3\n.asciz \"errno\"\n.byte .Lerrno_type - .Lerrno_unit, 1\n"
        ".byte 0\n"
        ".Lerrno_end:\n"
        ".popsection\n");
