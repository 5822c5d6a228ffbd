"""A test case for `faultline test`, with a cache and a scratch area of its own."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from system.cli.case import Case
from support.common import ARCH, FAULTLINE_CC

# One program that does as its arguments say, so that few tests need the compiler.
OBEDIENT = r"""
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
int main(int argc, char **argv)
{
    for (char **word = argv + 1; *word; word++) {
        if (!strcmp(*word, "say")) puts(*++word);
        else if (!strcmp(*word, "env")) puts(getenv(*++word));
        else if (!strcmp(*word, "exit")) return atoi(*++word);
        else if (!strcmp(*word, "cat")) for (int c; (c = getchar()) != EOF;) putchar(c);
        else if (!strcmp(*word, "crash")) fflush(stdout), *(volatile int *)0 = 0;
        else if (!strcmp(*word, "abort")) abort();
        else if (!strcmp(*word, "spin")) for (;;);
        else if (!strcmp(*word, "flood")) for (;;) printf("%4000d\n", 0);
        else if (!strcmp(*word, "clock")) printf("%ld %ld\n", (long)time(0), (long)clock());
        else if (!strcmp(*word, "create")) { if (!fopen(*++word, "wx")) return 9; }
        else if (!strcmp(*word, "open")) { if (!fopen(*++word, "r")) return 9; }
        else if (!strcmp(*word, "burrow"))
            for (int i = 0; i < 3000; i++)
                mkdir("top", 0777), rename("a", "top/a"), rename("top", "a");
        else return 8;
    }
    return 0;
}
"""

# It leaves through CSERVE with STATUS, which test-flags defines.
BARE_KERNEL = """
# test-flags: -nostdlib -Wl,-Ttext-segment=0xfffffc0000310000 -DSTATUS={status}
    .globl _start
_start:
    lda $16, 0x464c
    lda $17, STATUS
    call_pal 9
"""


class SuiteCase(Case):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.obedient = Path(folder.name, "obedient")
        subprocess.run([FAULTLINE_CC, f"--arch={ARCH}", "-xc", "-", "-o", cls.obedient],
                       input=OBEDIENT, text=True, check=True)

    def setUp(self):
        super().setUp()
        self.scratch = self.folder / ".scratch"
        self.scratch.mkdir()
        self.environment = {**os.environ, "FAULTLINE_CACHE": str(self.folder / ".cache"),
                            "TMPDIR": str(self.scratch)}

    def add(self, name, *directives):
        """A copy of the obedient program, with these directives beside it."""
        shutil.copy(self.obedient, self.write(name, b""))
        if directives:
            self.write(name + ".test", "".join(f"test-{line}\n" for line in directives))

    def suite(self, *words, status=None):
        result = self.faultline("test", *words, env=self.environment)
        self.assertEqual(list(self.scratch.iterdir()), [])
        if result.returncode != 125:
            self.assertEqual(result.stderr, "")
        if status is not None:
            self.assert_status(result, status)
        return result

    def assert_lines(self, result, *expected):
        """These are all the lines that are not a failure's details."""
        lines = [line for line in result.stdout.splitlines() if not line.startswith(" ")]
        self.assertEqual(lines, list(expected), result.stdout + result.stderr)
