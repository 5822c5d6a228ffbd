/* LIB$PUT_OUTPUT. It shares the C library's stream, so that its lines and printf's stay in order.
 */
#include <stdio.h>

#include "library.h"

int lib$put_output(const void *descriptor)
{
    struct text line = string_of(descriptor);
    bool is_written = fwrite(line.characters, 1, line.length, stdout) == line.length &&
                      putchar('\n') != EOF && fflush(stdout) == 0;
    return is_written ? SS$_NORMAL : SS$_DRVERR;
}
