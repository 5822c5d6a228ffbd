/* Runs the jobs in the file "jobs", as Linux's init or natively, and says when each begins and
 * ends.
 *
 * A job is a line of words: its name, its standard input, the file that holds its result, and its
 * command. Standard output goes to the file "out". */
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/reboot.h>
#include <sys/wait.h>
#include <termios.h>
#include <unistd.h>

enum { NAME, INPUT, RESULT, COMMAND, MAX_WORDS = 32, LINE_BYTES = 1024, BLOCK_BYTES = 65536 };

/* The host times a line when it arrives. */
static void flush_console(void)
{
    fflush(stdout);
    tcdrain(STDOUT_FILENO);
}

/* FNV-1a. */
static uint64_t checksum(const char *path)
{
    static unsigned char block[BLOCK_BYTES];
    uint64_t sum = 0xcbf29ce484222325;
    int file = open(path, O_RDONLY);
    for (ssize_t count = 0; (count = read(file, block, sizeof block)) > 0;) {
        for (ssize_t i = 0; i < count; i++)
            sum = (sum ^ block[i]) * 0x100000001b3;
    }
    close(file);
    return sum;
}

static int run(char **words)
{
    if (fork() == 0) {
        dup2(open(words[INPUT], O_RDONLY), STDIN_FILENO);
        dup2(open("out", O_WRONLY | O_CREAT | O_TRUNC, 0644), STDOUT_FILENO);
        char *no_environment[] = {NULL};
        execve(words[COMMAND], &words[COMMAND], no_environment);
        _exit(EXIT_FAILURE);
    }
    int status = -1;
    wait(&status);
    return status;
}

int main(void)
{
    FILE *jobs = fopen("jobs", "r");
    char line[LINE_BYTES];
    while (jobs && fgets(line, sizeof line, jobs)) {
        char *words[MAX_WORDS + 1] = {strtok(line, " \n")};
        for (int i = 1; i < MAX_WORDS; i++)
            words[i] = strtok(NULL, " \n");
        printf("BEGIN %s\n", words[NAME]);
        flush_console();
        if (run(words) != 0) {
            printf("FAILED %s\n", words[NAME]);
            break;
        }
        printf("END %s\n", words[NAME]);
        flush_console();
        printf("SUM %s %016" PRIx64 "\n", words[NAME], checksum(words[RESULT]));
        unlink(words[RESULT]);
    }
    puts(jobs && feof(jobs) ? "DONE" : "FAILED");
    flush_console();
    if (getpid() == 1)
        reboot(RB_POWER_OFF);
    return 0;
}
