/* Reads lines of "ADDRESS WORD" in hexadecimal, and prints each instruction. */
#include <stdio.h>
#include <stdlib.h>

#include "emu/alpha/disassemble.h"

int main(void)
{
    char line[64], *rest;
    while (fgets(line, sizeof line, stdin)) {
        uint64_t address = strtoull(line, &rest, 16);
        puts(alpha_disassemble((uint32_t)strtoul(rest, NULL, 16), address).text);
    }
    return 0;
}
