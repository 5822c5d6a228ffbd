"""Reports and gdb, on images that faultline-cc --abi vms has linked."""

import subprocess
import tempfile
import unittest
from pathlib import Path

from support.common import FAULTLINE, FAULTLINE_CC
from system.debug.remote import gdb, in_order

SOURCE = """#include <lib$routines.h>
#include <starlet.h>
#include <stdlib.h>
struct node { struct node *next; long value; };
static int calls;
static __attribute__((noinline)) long second(struct node *list) { return list->next->value; }
static int handler(unsigned *signals, void *mechanism) { return signals[1] == 0x8001; }
static int compare(const void *a, const void *b) {
    calls++;
    lib$signal(0x8001);
    return second((struct node *)a) + 1;
}
static int descend(int depth) { volatile char pad[300] = {1}; return descend(depth + 1) + pad[0]; }
int main(int argc, char **argv) {
    struct node list[2] = {{0, 7}, {0, 9}};
    unsigned range[2];
    lib$establish(handler);
    if (argc == 1) qsort(list, 2, sizeof *list, compare);
    if (argc == 2) descend(0);
    sys$expreg(1, range, 0, 0);
    sys$deltva(range, 0, 0);
    return *(volatile int *)range[0];
}
"""


class Debugging(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.folder = Path(folder.name)
        (cls.folder / "list.c").write_text(SOURCE)
        for level in "O0", "O1":
            subprocess.run([FAULTLINE_CC, "--abi", "vms", "-w", "-g", f"-{level}", "list.c", "-o",
                            f"{level}.exe"], cwd=cls.folder, check=True)

    def check_report(self, arguments, *patterns):
        for image in "O0.exe", "O1.exe":
            result = subprocess.run([FAULTLINE, "run", "--stack-limit", "1M", image, *arguments],
                                    cwd=self.folder, capture_output=True, text=True, timeout=120)
            self.assertEqual(result.returncode, 139, result.stderr)
            in_order(self, result.stderr, *patterns)

    def test_a_traceback_passes_through_the_c_library(self):
        self.check_report([], r"in second\S* at list.c:6\n", "from compare at list.c:11\n",
                          r"from qsort\+", "from main at list.c:18\n")

    def test_a_stack_that_overflows_in_a_prologue_is_walked_to_main(self):
        self.check_report(["1"], "in descend at list.c:13", "repeated", "from main at list.c:19")

    def test_a_page_has_the_lines_that_made_and_deleted_it(self):
        self.check_report(["1", "2"], r"Created by SYS\$EXPREG, from main at list.c:20",
                          r"Deleted by SYS\$DELTVA, from main at list.c:21")

    def test_gdb_shows_data_walks_out_of_a_handler_and_runs_backwards(self):
        script = ["break handler", "continue", "backtrace", "delete", "continue", "print *list",
                  "print sizeof *list", "monitor why", "watch calls", "reverse-continue",
                  "print calls"]
        in_order(self, gdb("run", ["O0.exe"], script, cwd=self.folder),
                 r"#0 +handler \(", r"LIB\$SIGNAL", r"compare \(.*list.c:10", "qsort",
                 r"main \(argc=1.*list.c:18", "SIGSEGV", r"\{next = 0x0, value = 7\}", "= 8\n",
                 "second at list.c:6 tried to read 0+4", r"9\s+calls\+\+", "= 0\n")
