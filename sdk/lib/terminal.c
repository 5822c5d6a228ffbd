/* The terminal, which is the standard streams, and what a command interpreter would keep. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include <jpidef.h>
#include <rmsdef.h>

#include "library.h"

enum { LONGEST_LINE = 4096, COMMON_BYTES = 252, DEFAULT_PAGE_LINES = 66 };

int lib$getjpi$counted(const long *call);

/* A native image has its own C library, so nothing may be read ahead of it. */
int __vms_read_terminal(void)
{
#ifdef __VMS_RUNTIME
    unsigned char byte;
    return read(STDIN_FILENO, &byte, 1) == 1 ? byte : EOF;
#else
    return getchar();
#endif
}

bool __vms_write_terminal(int descriptor, struct text text)
{
    FILE *stream = descriptor == STDERR_FILENO ? stderr : stdout;
    return fwrite(text.characters, 1, text.length, stream) == text.length && fflush(stream) == 0;
}

long __vms_read_line(struct text prompt, struct text buffer)
{
    __vms_write_terminal(STDOUT_FILENO, prompt);
    size_t length = 0;
    for (int byte; (byte = __vms_read_terminal()) != '\n'; length++) {
        if (byte == EOF)
            return length ? (long)length : -1;
        if (length < buffer.length)
            buffer.characters[length] = (char)byte;
    }
    return (long)length;
}

static int give_line(const long *call, char line[LONGEST_LINE], long length)
{
    struct text text = {line, length < 0 ? 0 : least_of((size_t)length, LONGEST_LINE)};
    int status = __vms_set_string(argument(call, 0), text, argument(call, 2));
    if (length < 0)
        return RMS$_EOF;
    return status == LIB$_STRTRU || length > LONGEST_LINE ? LIB$_INPSTRTRU : status;
}

static long prompt_for_line(const long *call, char line[LONGEST_LINE])
{
    return __vms_read_line(string_of(argument(call, 1)), (struct text){line, LONGEST_LINE});
}

ROUTINE(lib$get_input, 1, 3)
{
    char line[LONGEST_LINE];
    return give_line(call, line, prompt_for_line(call, line));
}

ROUTINE(lib$get_command, 1, 3)
{
    return lib$get_input$body(call);
}

static char **arguments;

/* glibc gives a constructor the arguments of `main`. */
__attribute__((constructor)) static void keep_arguments(int count, char **words)
{
    (void)count;
    arguments = words;
}

/* As typed at DCL to keep their case, an argument with a blank in it needs quotation marks. */
static long command_line(char line[LONGEST_LINE])
{
    size_t used = 0;
    for (char **word = arguments + 1; *word && used < LONGEST_LINE; word++) {
        const char *quote = !**word || strchr(*word, ' ') ? "\"" : "";
        used += (size_t)snprintf(line + used, LONGEST_LINE - used, "%s%s%s%s", used ? " " : "",
                                 quote, *word, quote);
    }
    return (long)used;
}

ROUTINE(lib$get_foreign, 1, 4)
{
    enum { FORCES_PROMPT = 1 };
    char line[LONGEST_LINE];
    long length = longword_argument(call, 3, 0) & FORCES_PROMPT ? 0 : command_line(line);
    if (length == 0 && argument(call, 1))
        length = prompt_for_line(call, line);
    give_longword(call, 3, FORCES_PROMPT);
    return give_line(call, line, length);
}

static char common[COMMON_BYTES];
static size_t common_length;

ROUTINE(lib$put_common, 1, 2)
{
    struct text text = string_of(argument(call, 0));
    common_length = least_of(text.length, sizeof common);
    memcpy(common, text.characters, common_length);
    give_word(argument(call, 1), common_length);
    return common_length < text.length ? LIB$_STRTRU : SS$_NORMAL;
}

ROUTINE(lib$get_common, 1, 2)
{
    return __vms_set_string(argument(call, 0), (struct text){common, common_length},
                            argument(call, 1));
}

static int give_setting(const long *call, const char *logical_name, const char *otherwise)
{
    char value[LONGEST_NAME + 1];
    bool is_set = __vms_translate(text_from(logical_name), value);
    return __vms_set_string(argument(call, 0), text_from(is_set ? value : otherwise),
                            argument(call, 1));
}

ROUTINE(lib$currency, 1, 2)
{
    return give_setting(call, "SYS$CURRENCY", "$");
}

ROUTINE(lib$digit_sep, 1, 2)
{
    return give_setting(call, "SYS$DIGIT_SEP", ",");
}

ROUTINE(lib$radix_point, 1, 2)
{
    return give_setting(call, "SYS$RADIX_POINT", ".");
}

PUBLIC int lib$lp_lines(void)
{
    enum { LEAST = 30, MOST = 255 };
    char value[LONGEST_NAME + 1];
    long lines = __vms_translate(text_from("SYS$LP_LINES"), value) ? strtol(value, NULL, 10) : 0;
    return lines >= LEAST && lines <= MOST ? (int)lines : DEFAULT_PAGE_LINES;
}

PUBLIC int lib$ast_in_prog(void)
{
    int item = JPI$_ASTACT, modes = 0;
    lib$getjpi$counted(CALL_OF((long)&item, 0, 0, (long)&modes));
    return modes != 0;
}
