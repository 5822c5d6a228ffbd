/* Counts the lines of standard input that each argument matches, with POSIX regular expressions. */
#include <regex.h>
#include <stdio.h>
#include <stdlib.h>

enum { MAX_PATTERNS = 16, LINE_BYTES = 4096 };

int main(int argc, char **argv)
{
    static regex_t patterns[MAX_PATTERNS];
    static long counts[MAX_PATTERNS];
    int count = argc - 1;
    if (count > MAX_PATTERNS)
        return EXIT_FAILURE;
    for (int i = 0; i < count; i++) {
        if (regcomp(&patterns[i], argv[i + 1], REG_EXTENDED | REG_NOSUB) != 0)
            return EXIT_FAILURE;
    }
    char line[LINE_BYTES];
    while (fgets(line, sizeof line, stdin)) {
        for (int i = 0; i < count; i++)
            counts[i] += regexec(&patterns[i], line, 0, NULL, 0) == 0;
    }
    for (int i = 0; i < count; i++)
        printf("%s %ld\n", argv[i + 1], counts[i]);
    return EXIT_SUCCESS;
}
