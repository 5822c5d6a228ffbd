"""--check-heap and --check-leaks. The table of seeded bugs is in tests/system/heap."""

import re
import subprocess

from case import Case
from support.common import ROOT
from system.debug.remote import gdb, in_order

ENGINES = [["--engine", "interp"], [], ["--translate-all"]]
EXAMPLE = ROOT / "docs/examples/use_after_free.c"
PROCESSES = "#include <pthread.h>\n#include <sys/wait.h>\n#include <errno.h>\n"
ABORTED, LEAKED = 134, 23


class Checked(Case):
    def finds(self, program, *patterns, options=("--check-heap",), status=ABORTED):
        result = self.faultline("run", *options, program)
        self.assert_status(result, status)
        in_order(self, result.stderr, *patterns)
        return result

    def passes(self, program, *options):
        result = self.faultline("run", "--check-heap", *options, program)
        self.assertEqual((result.returncode, result.stderr), (0, ""), result.stdout)
        return result

    def compile_dynamic(self, name, text, *flags):
        subprocess.run(["alpha-linux-gnu-g++", "-g", "-w", *flags, self.write(name, text), "-o",
                        self.folder / "dynamic"], check=True)
        return self.folder / "dynamic"


class HeapReports(Checked):
    def test_the_report_in_the_manual_is_what_is_printed(self):
        manual = (ROOT / "docs/heap-checking.md").read_text()
        lines = re.search(r"```report\n(.*?)```", manual, re.S)[1].splitlines()
        patterns = (".*".join(map(re.escape, line.split("..."))) for line in lines)
        self.finds(self.compile(EXAMPLE), *(f"(?m)^{pattern}$" for pattern in patterns))

    def test_a_loop_is_stopped_at_its_last_store_on_every_engine_with_one_count(self):
        program = self.guest("volatile int *scores = malloc(5000 * sizeof *scores);\n"
                             "for (int i = 0; i <= 5000; i++)\n scores[i] = i;", "-O1")
        reports = {re.search(r"(?s).*\ninstructions +\d+", self.finds(
            program, "OVERRUN, heap-buffer-overflow: write of 4 bytes", "in main at guest.c:3",
            "is 0 bytes after a block of 20000 bytes",
            "allocated by malloc:\n  in main at guest.c:1",
            options=["--check-heap", "--stats", *engine]).stderr)[0] for engine in ENGINES}
        self.assertEqual(len(reports), 1, reports)

    def test_the_engines_agree_in_lockstep(self):
        self.passes(self.compile(ROOT / "tests/guest/checked/allocators.c", "-O2"),
                    "--engine", "lockstep", "--translate-all")

    def test_without_the_option_nothing_is_checked(self):
        self.assert_status(self.faultline("run", self.guest("((char *)malloc(5))[5] = 1;")), 0)

    def test_a_handler_cannot_hide_the_mistake(self):
        self.finds(self.guest("signal(SIGABRT, _exit); signal(SIGSEGV, _exit);\n"
                              "char *p = malloc(1 << 20); free(p); return p[9000];",
                              before="#include <signal.h>"), "USEFREED", "guest.c:2")

    def test_an_unaligned_reference_is_checked_in_both_its_quadwords(self):
        self.finds(self.guest("char *p = malloc(16);\n*(long *)(p + 8) = 1;\n"
                              'asm volatile("stq $31,0(%0)" :: "r"(p + 9));'),
                   "write of 8 bytes", "guest.c:3", "0 bytes after")

    def test_a_service_is_named_when_its_buffer_is_too_small(self):
        self.finds(self.guest("void *now = malloc(7);\nsys$gettim(now);"),
                   r"write of 8 bytes at \w+ by SYS\$GETTIM", "main at guest.c:2",
                   "0 bytes after a block of 7")

    def test_a_path_is_read_only_as_far_as_its_end(self):
        self.finds(self.guest('char *path = strdup("/dev/null"); open(path, O_RDONLY);\n'
                              "path[9] = 'x'; open(path, O_RDONLY);"),
                   "OVERRUN.* by open", "main at guest.c:2")

    def test_pages_may_be_freed_one_at_a_time(self):
        self.finds(self.guest("int four = 4, one = 1; char *p, *q; lib$get_vm_page(&four, &p);\n"
                              "q = p + 512; lib$free_vm_page(&one, &q);\n"
                              "p[511] = p[1024] = 1;\nreturn p[512];"),
                   "USEFREED", "guest.c:4", "512 bytes inside a block of 2048",
                   r"That part was freed by LIB\$FREE_VM_PAGE:\n  in main at guest.c:2")

    def test_the_quarantine_has_the_size_that_is_asked_for(self):
        program = self.guest("char *p = malloc(1000);\nfree(p);\n"
                             "for (int i = 0; i < 20000; i++) free(malloc(100));\nreturn *p;")
        self.finds(program, "USEFREED", "freed by free:\n  in main at guest.c:2",
                   options=["--quarantine", "16M"])
        self.finds(program, "USEFREED", "too long ago", options=["--quarantine", "1M"])

    def test_a_stripped_program_is_refused_unless_its_library_has_the_symbols(self):
        text = "#include <stdlib.h>\nint main() { return ((volatile char *)malloc(3))[3]; }"
        program = self.compile(self.write("stripped.c", text), "-s")
        self.assert_refused(self.faultline("run", "--check-heap", program), "stripped")
        self.finds(self.compile_dynamic("stripped.cc", text, "-s"), "OVERRUN")

    def test_it_is_refused_under_boot(self):
        self.assert_refused(self.faultline("boot", "--check-heap"), "not an option of this command")
        kernel = self.guest("")  # any static image passes for one until it is booted
        self.assert_refused(self.faultline("test", "--check-heap", "--kernel", kernel, "."),
                            "--check-heap: it needs the built-in executive")


class HeapOfPrograms(Checked):
    def test_a_child_of_fork_has_its_own_copy_and_its_mistake_fails_the_run(self):
        program = self.guest("char *p = malloc(8), *q = malloc(8);\nfree(q);\n"
                             "if (!fork()) { free(p); _exit(0); }\nwait(NULL); *p = 1;\n"
                             "if (!fork()) return *q;\nwait(NULL); return 0;", before=PROCESSES)
        result = self.finds(program, "USEFREED", "in process 44", "guest.c:5",
                            "freed by free.*\n  in main at guest.c:2")
        self.assertEqual(result.stderr.count("%HEAP"), 1)

    def test_a_program_is_checked_after_exec(self):
        self.finds(self.guest('if (argc == 1 && !vfork()) execl(argv[0], "a", "b", NULL);\n'
                              "if (argc == 1) return wait(NULL) < 0;\n"
                              "return ((char *)malloc(2))[2];", before=PROCESSES),
                   "OVERRUN", "guest.c:3")

    def test_the_report_names_each_thread(self):
        self.finds(self.guest("pthread_t t; char *p = malloc(8);\n"
                              "pthread_create(&t, 0, work, p); pthread_join(t, 0);\nreturn *p;",
                              "-pthread", before=PROCESSES + "void *work(void *p) { free(p); }"),
                   "USEFREED", "freed by free, in thread 43:\n  in work",
                   "allocated by malloc, in thread 42:\n  in main")

    def test_a_program_keeps_its_own_operators(self):
        text = ("#include <cstdlib>\n#include <new>\n#include <vector>\nint calls;\n"
                "void *operator new(size_t n) { calls++; std::get_new_handler();"
                "return malloc(n); }\n"
                "void operator delete(void *p) { free(p); }\n"
                "int main() { std::vector<int>(3); delete[] new int[2]; return calls != 2; }")
        self.passes(self.compile(self.write("own.cc", text), "-O1", "-fno-allocation-dce"))
        self.passes(self.compile_dynamic("own.cc", text, "-O1", "-fno-allocation-dce"))

    def test_a_program_that_has_its_own_malloc_is_told_that_it_is_not_checked(self):
        program = self.guest("return malloc(1) != pool;", "-fno-builtin", before=(
            "char pool[9999]; void *malloc(size_t n) { return pool; } void free(void *p) {}"
            "void *calloc(size_t n, size_t m) { return 0; }"
            "void *realloc(void *p, size_t n) { return 0; }"))
        self.finds(program, "has a malloc of its own", status=0)

    def test_new_throws_when_memory_runs_out_and_the_quarantine_is_given_up_first(self):
        text = ("#include <new>\nchar *volatile p;\nint main() {\n"
                "for (int i = 0; i < 50; i++) delete[] (p = new char[8 << 20]);\n"
                "try { p = new char[64 << 20]; } catch (std::bad_alloc &) { return 0; }\n"
                "return 1; }")
        self.passes(self.compile(self.write("full.cc", text)), "--page-file-quota", "32M")

    def test_the_break_is_left_room_to_grow(self):
        self.passes(self.guest("free(malloc(1)); return sbrk(1 << 24) == (void *)-1;",
                               "-fno-builtin"))

    def test_blocks_are_checked_while_they_are_paged_out(self):
        self.finds(self.guest("char *p[300]; for (int i = 0; i < 300; i++) p[i] = malloc(9001);\n"
                              "for (int i = 0; i < 300; i++) memset(p[i], 1, 9001);\n"
                              "return p[0][9001];"),
                   "OVERRUN", "guest.c:3", options=["--check-heap", "--memory", "1M"])


class HeapLeaks(Checked):
    LEAKY = ("static void **kept; kept = malloc(8); *kept = (char *)malloc(50) + 9;\n"
             "for (int i = 0; i < 3; i++) *(void **)malloc(16) =\ncalloc(5, 1);\n"
             "int size = 24; char *p; lib$get_vm(&size, &p); p = 0; puts(\"done\");")

    def test_lost_blocks_are_listed_by_where_they_were_made(self):
        result = self.finds(self.guest(self.LEAKY), "LEAK, memory-leak: 87 bytes in 7 blocks",
                            "Direct leak of 48 bytes in 3 blocks, allocated by malloc:\n.*c:2",
                            r"Direct leak of 24 bytes in 1 block, allocated by LIB\$GET_VM",
                            "Indirect leak of 15 bytes in 3 blocks, allocated by calloc:\n.*c:3",
                            options=["--check-leaks"], status=LEAKED)
        self.assertEqual(result.stdout, "done\n")

    def test_they_are_not_listed_unless_that_is_asked_for(self):
        self.passes(self.guest(self.LEAKY))

    def test_the_callers_of_exit_still_hold_their_blocks(self):
        self.passes(self.guest("char *p = malloc(9); leave(); free(p);", "-O2", "-fno-builtin",
                               before="__attribute__((noipa)) void leave() { exit(0); }"),
                    "--check-leaks")


class HeapInTools(Checked):
    def test_the_runner_fails_a_test_for_a_mistake_unless_it_is_expected(self):
        body = "#include <stdlib.h>\nint main() { return ((volatile char *)malloc(3))[3] & 0; }\n"
        self.write("t/expected.c", "// test-fault: OVERRUN\n" + body)
        self.write("t/other.c", "// test-fault: USEFREED\n" + body)
        self.write("t/plain.c", body)
        result = self.faultline("test", "--check-heap", "t")
        self.assert_status(result, 1)
        for pattern in ["PASS .*expected", "FAIL .*other.*OVERRUN; expected USEFREED",
                        "FAIL .*plain.*died of OVERRUN", "0 bytes after a block of 3 bytes"]:
            self.assertRegex(result.stdout, pattern)

    def test_gdb_stops_at_the_mistake_and_goes_back_to_the_free(self):
        manual = (ROOT / "docs/heap-checking.md").read_text()
        script = re.findall(r"(?m)^\(gdb\) (.*)", manual)
        for engine in ENGINES[::2]:
            in_order(self, gdb("run", ["--check-heap", *engine, self.compile(EXAMPLE)], script),
                     "USEFREED", "It was freed by free", "received signal SIGABRT",
                     r"main \(\) at .*use_after_free.c:\d+\n.*first->value", "At the call of free",
                     r"#1 .* in drop", r"\$1 = 7", "bytes inside a block of 16 bytes")

    def test_gdb_goes_back_to_the_reset_of_a_zone(self):
        program = self.guest("int size = 8; unsigned zone; char *p; lib$create_vm_zone(&zone);\n"
                             "lib$get_vm(&size, &p, &zone);\nlib$reset_vm_zone(&zone);\nreturn *p;")
        in_order(self, gdb("run", ["--check-heap", program],
                           ["continue", "monitor back-to-free", "backtrace", "continue"]),
                 "guest.c:4", r"At the call of LIB\$RESET_VM_ZONE", "in main .*guest.c:3",
                 "USEFREED")
