/* SYS$OUTPUT is written a record at a time, so that a program's lines stay in order with those of
 * LIB$PUT_OUTPUT and of messages. The compiler asks for this if the program calls such routines. */
#include <stdio.h>

__attribute__((constructor)) void __write_output_by_lines(void)
{
    setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
}
