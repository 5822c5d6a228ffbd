/* Changes a file through a section. Run it with --dir.
 * test-output: The file now says: HELLO FROM A SECTION
 */
#include <ctype.h>
#include <fcntl.h>
#include <iosadef.h>
#include <secdef.h>
#include <starlet.h>
#include <stdio.h>
#include <unistd.h>
#include <vadef.h>

int main(void)
{
    char line[] = "hello from a section", *text, *written;
    unsigned __int64 region = VA$C_P2, length, written_length;
    IOSA outcome;

    /* A channel is an open file's descriptor. */
    int channel = open("greeting.txt", O_RDWR | O_CREAT | O_TRUNC, 0644);
    if (channel < 0 || write(channel, line, sizeof line) < 0) {
        perror("greeting.txt");
        return 1;
    }
    int status =
        sys$crmpsc_file_64(&region, 0, 0, channel, 0, SEC$M_WRT | SEC$M_EXPREG, &text, &length);
    for (char *letter = text; status & 1 && *letter; letter++)
        *letter = (char)toupper(*letter);
    if (status & 1)
        status = sys$updsec_64w(text, length, 0, 0, 0, &outcome, &written, &written_length);
    if (status & 1 && pread(channel, line, sizeof line, 0) > 0)
        printf("The file now says: %s\n", line);
    return sys$exit(status);
}
