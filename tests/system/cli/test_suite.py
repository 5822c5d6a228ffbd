"""`faultline test`: finding, building, running and judging."""

import re
import shutil
import subprocess

from system.runner.case import BARE_KERNEL, SuiteCase


class Judging(SuiteCase):
    def test_each_expectation_passes_when_it_is_met(self):
        self.add("plain")
        self.add("status", "arguments: exit 3", "status: 3")
        self.add("fault", "arguments: crash", "fault: SS$_ACCVIO")
        self.add("abort", "arguments: abort", "fault: abort", "status: 134")
        self.add("output", r"""arguments: say 'a  b' say "c\"d" say '' say \ e""", "output: a  b",
                 'output: c"d', "output:", "output:  e")
        self.add("input", "arguments: cat", "input: one", "input: two",
                 "output: one", "output: two")
        self.add("files", "arguments: cat")
        self.write("files.stdin", "x\ny")
        self.write("files.stdout", "x\ny\n")
        self.add("options", "options: --env 'A=b c'", "arguments: env A", "output: b c")
        self.assertIn("\n8 passed, 0 failed\n", self.suite(".", status=0).stdout)

    def test_each_expectation_fails_when_it_is_not(self):
        self.add("a", "arguments: exit 3")
        self.add("b", "status: 3")
        self.add("c", "arguments: exit 139", "fault: ACCVIO")
        self.add("d", "arguments: abort", "fault: ACCVIO")
        self.add("e", "arguments: say more", "output: mor")
        self.add("f", "arguments: exit 124")
        self.add("g", "arguments: say x")
        self.write("g.stdout", "")
        self.assert_lines(
            self.suite(".", status=1), "FAIL a: exit status 3",
            "FAIL b: exit status 0; expected status 3", "FAIL c: exit status 139; expected ACCVIO",
            "FAIL d: died of ABORT; expected ACCVIO", "FAIL e: the output differs",
            "FAIL f: exit status 124", "FAIL g: the output differs", "0 passed, 7 failed")

    def test_a_known_failure_is_no_failure_until_it_passes(self):
        self.add("broken", "arguments: crash", "known-failure: not mended yet")
        self.add("skipped", "arguments: crash", "skip: too slow")
        self.assert_lines(self.suite(".", status=0), "KNOWN broken: not mended yet",
                          "SKIP skipped: too slow",
                          "0 passed, 0 failed, 1 skipped, 1 known to fail")
        self.add("broken", "known-failure: not mended yet")
        self.assertIn("FAIL broken: it passes now", self.suite(".", status=1).stdout)

    def test_a_program_cannot_make_its_input_longer(self):
        self.write("t.c", "#define _GNU_SOURCE\n#include <fcntl.h>\n#include <unistd.h>\n"
                   "int main(void) { return fallocate(0, 0, 0, 1 << 20) == 0 ||\n"
                   "    pwrite(0, \"x\", 1, 100) == 1 || lseek(0, 0, SEEK_END) != 3; }\n")
        self.write("t.stdin", "abc")
        self.assertIn("1 passed, 0 failed", self.suite("t.c", status=0).stdout)

    def test_a_difference_is_shown_from_where_it_starts(self):
        self.add("t", "arguments: cat")
        self.write("t.stdin", "1\n2\n3\n4\nnew\n6\n")
        self.write("t.stdout", "1\n2\n3\n4\nold\n6\n7 \n")
        self.assertIn("from line 3, - expected, + actual:\n      3\n      4\n    - old\n    + new\n"
                      "      6\n    - 7 [ends in a blank]\n",
                      self.suite("t", status=1).stdout)

    def test_a_fault_is_explained_and_its_command_reopens_it_in_gdb(self):
        name = "it's a \"$(test)\"\n`x`"
        self.add(name, "arguments: say '; touch gotcha' cat crash",
                 "options: --working-set 256K", "input: from the test")
        report = self.suite(".", status=1).stdout
        self.assertRegex(report, r"(?s)%SYSTEM-F-ACCVIO.*in main at.*The walk for a write")
        command = re.search("To debug: (.*)", report)[1]
        self.assertIn("--working-set=256K", command)
        command = command.replace(" debug run ", " debug run --batch --ex continue ", 1)
        again = subprocess.run(["bash", "-c", command], cwd=self.folder, env=self.environment,
                               capture_output=True, text=True, input="", timeout=300)
        self.assertRegex(again.stdout, r"(?s)SIGSEGV.*in main ", again.stderr)
        self.assertIn("from the test", again.stdout + again.stderr)
        self.assertFalse((self.folder / "gotcha").exists())

    def test_a_hang_a_flood_or_a_bad_image_costs_only_its_own_test(self):
        self.add("a-hang", "arguments: spin", "timeout: 0.2")
        self.add("b-flood", "arguments: flood")
        self.write("c-cut", self.obedient.read_bytes()[:100])
        self.add("d-good")
        result = self.suite("-j1", ".", status=1)
        self.assertRegex(result.stdout, r"(?s)FAIL a-hang: timed out after 0.2 seconds\n.*"
                         r"FAIL b-flood: stopped after 16 MB of output\n.*"
                         r"FAIL c-cut: c-cut: the file is cut short.*"
                         r"PASS d-good\n1 passed, 3 failed")
        self.assertLess(len(result.stdout), 30000)

    def test_each_test_has_a_fresh_folder_and_the_same_clock(self):
        self.add("a", "arguments: create file burrow clock exit 1")
        self.add("b", "arguments: create file burrow clock exit 1")
        report = self.suite("-j1", ".", status=1).stdout
        self.assertEqual(report.count("exit status 1"), 2)
        first, second = re.findall(r"(?m)^ +(\d+ \d+)$", report)
        self.assertEqual(first, second)

    def test_a_tests_options_override_the_commands_and_name_files_beside_it(self):
        self.write("sub/data/here", "")
        self.add("sub/t", "options: --dir data", "arguments: open here")
        self.suite("--dir", "absent", "sub/t", status=0)

    def test_bare_kernels_boot(self):
        self.write("good.S", BARE_KERNEL.format(status=7) + "# test-status: 7\n")
        self.write("bad.S", BARE_KERNEL.format(status=5))
        result = self.suite("--working-set", "1M", ".", status=1)
        self.assert_lines(result, "FAIL bad.S: exit status 5", "PASS good.S", "1 passed, 1 failed")
        self.assertIn(" debug boot --deterministic", result.stdout)


class Finding(SuiteCase):
    def test_only_sources_and_guest_programs_are_tests(self):
        self.add("z/program")
        self.add(".hidden/program")
        for name in "a.c", "B.C", "c.s", "d.S", "e.h", "notes.txt", "empty", "a.stdout":
            self.write(name, "")
        shutil.copy("/bin/true", self.folder)
        (self.folder / "loop").symlink_to(".")
        self.assert_lines(self.suite("--list", ".", "a.c", "a.stdout", "z/", status=0),
                          "B.C", "a.c", "c.s", "d.S", "z/program")
        self.assert_lines(self.suite("--list", "--filter", "z/", "--filter=[ab].c", "."),
                          "a.c", "z/program")

    def test_shards_together_are_the_whole(self):
        for number in range(11):
            self.add(f"{'ab'[number % 2]}/{number}", f"arguments: exit {number % 3}")
        whole = self.suite("--tap", "a", "b").stdout
        parts = [self.suite("--tap", "--shard", f"{k}/4", *order).stdout
                 for k, order in zip(range(1, 5), ["ab", "ba"] * 2)]
        verdicts = re.compile(r"(?m)^(ok|not ok) \d+ - (.*)")
        self.assertEqual(sorted(verdicts.findall("".join(parts))), sorted(verdicts.findall(whole)))
        self.assertEqual([len(verdicts.findall(part)) for part in parts], [3, 3, 3, 2])

    def test_finding_nothing_is_an_error(self):
        self.assert_refused(self.suite("."), "no test found")
        self.add("t")
        self.assert_refused(self.suite("--filter", "x", "."), "no test matches")
        self.assert_refused(self.suite("--shard", "2/2", "."), "2/2", "no test")
        self.assert_refused(self.suite("t", "absent"), "absent", "No such file")

    def test_bad_options_are_refused(self):
        self.add("t")
        for option in ["-j0", "--jobs=257", "--shard=0/2", "--shard=3/2", "--shard=1", "--arch=vax",
                       "--tap=1", "--memory=much", "--kernel=absent", "--junit=no/folder", "--nope",
                       "--junit", "--timeout"]:
            with self.subTest(option):
                self.assert_refused(self.suite("t", option), option.split("=")[0].strip("-0"))
        self.assert_refused(self.suite(), "name the files")

    def test_folders_nest_only_so_deep(self):
        self.add("d/" * 66 + "t")
        self.assert_refused(self.suite("."), "the most is 64")


class Building(SuiteCase):
    def built_at(self):
        return [path.stat().st_mtime_ns for path in self.folder.glob(".cache/tests/*[0-9a-f]")]

    def test_a_program_is_built_again_only_when_an_input_changes(self):
        self.write("my $dir/in #1.h", "#define A 0\n")
        self.write("my $dir/more.inc", "int b(void) { return 0; }\n")
        self.write("my $dir/-t.c", '// test-flags: -xc more.inc\n#include "in #1.h"\n'
                   "int b(void);\nint main(void) { return A + b(); }\n")
        self.suite(".", status=0)
        first = self.built_at()
        self.suite(".", status=0)
        self.assertEqual((len(first), self.built_at()), (1, first))
        self.write("my $dir/in #1.h", "#define A 1\n")
        self.assertIn("exit status 1", self.suite(".").stdout)
        self.write("my $dir/more.inc", "int b(void) { return 2; }\n")
        self.assertIn("exit status 3", self.suite(".").stdout)

    def test_the_compilers_errors_are_shown(self):
        self.write("t.c", "\nint main(void) { return absent; }\n")
        self.assertRegex(self.suite(".", status=1).stdout,
                         r"(?s)FAIL t.c: it does not compile.*t.c:2:\d+: error")

    def test_a_source_for_another_architecture_is_skipped(self):
        self.write("t.c", "/* test-arch: IA64 */ not C")
        self.assertIn("SKIP t.c: it is for --arch ia64", self.suite(".", status=0).stdout)


class Directives(SuiteCase):
    def test_files_mean_the_same_however_they_were_saved(self):
        forms = {
            "crlf": lambda text: text.replace("\n", "\r\n").encode(),
            "cr": lambda text: text.replace("\n", "\r").encode(),
            "bom": lambda text: text.encode("utf-8-sig"),
            "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
            "utf16be": lambda text: text.encode("utf-16-be"),
            "upper": lambda text: re.sub("test-[a-z]+", lambda it: it[0].upper(), text).encode(),
            "unended": lambda text: text.rstrip().encode(),
        }
        for name, save in forms.items():
            for suffix, expected in ("same", "\u00e9"), ("other", "e"):
                self.add(f"{name}-{suffix}")
                self.write(f"{name}-{suffix}.test",
                           save("test-arguments: say a say \u00e9 exit 4\n\ntest-status: 4\n"))
                self.write(f"{name}-{suffix}.STDOUT", save(f"a\n{expected}\n"))
        self.suite("--filter=same", ".", status=0)
        report = self.suite("--filter=other", ".").stdout
        self.assertEqual(report.count("output differs"), len(forms))

    def test_directives_count_only_in_comments(self):
        self.write("t.c", 'char *s = "/* test-status: 1 */", c = \'"\'; // test-status: 2\n'
                   "/* A test-case: prose. */ int main(void) { return 2; }\n")
        self.suite(".", status=0)

    def test_a_mistake_is_named_with_its_file_and_line(self):
        mistakes = {
            "test-staus: 1": "test-staus: no such directive",
            "test-status 1": "a colon must follow",
            "test-status: 256": "0 to 255",
            "test-status: 1": "given twice",
            "test-arguments: 'open": "never closed",
            "test-options: --memory lots": "--memory lots: expected",
            "test-options: program": "expected an option",
            "test-timeout: soon": "seconds",
            "test-fault: no such": "condition's name",
            "test-arch: vax": "alpha or ia64",
            "test-skip:": "needs a value",
            "test-input: " + "x" * 5000: "the most is 4096",
            "test-flags: " + "x " * 1025: "the most is 1024",
            "\0": "NUL",
        }
        for number, line in enumerate(mistakes):
            first = "" if "256" in line else "test-status: 0"
            self.write(f"{number}.c", f"/* {first}\n * {line} */")
        self.write("wide.c", "int main;".encode("utf-16"))
        self.add("stray")
        self.write("stray.test", "# a comment\nstatus 3\n")
        self.add("cut")
        self.write("cut.stdout", "a\nb".encode("utf-16")[:-1])
        self.add("huge")
        with self.write("huge.stdout", "").open("wb") as huge:
            huge.truncate(17 << 20)
        report = self.suite(".", status=1).stdout
        for number, cause in enumerate(mistakes.values()):
            self.assertRegex(report, rf"FAIL {number}\.c: {number}\.c:2: .*{cause}")
        for line in ["wide.c:1: the compiler cannot read UTF-16",
                     "stray.test:2: expected a directive",
                     "cut.stdout:2: its UTF-16 is damaged", "huge.stdout: too large"]:
            self.assertIn(line, report)


class Sweeping(SuiteCase):
    def source(self, name, body):
        self.write(name, "#include <lib$routines.h>\n#include <starlet.h>\n#include <stdlib.h>\n"
                   f"int main(void) {{ unsigned range[2];\n{body}\nreturn 0; }}\n")

    def test_unchecked_allocations_are_found(self):
        self.source("careful.c", """int status = sys$expreg(16, (void *)range, 0, 0);
            if (!(status & 1)) lib$stop(status);
            volatile char *block = malloc(1 << 20); if (!block) return 1; *block = 1;""")
        self.source("service.c",
                    "sys$expreg(16, (void *)range, 0, 0); *(char *)(long)range[0] = 1;")
        self.source("malloc.c", "volatile char *block = malloc(1 << 20); *block = 1;")
        self.source("loop.c", "// test-timeout: 2\nwhile (!(sys$expreg(16, 0, 0, 0) & 1));")
        self.suite(".", status=0)
        result = self.suite("--sweep", ".", status=1)
        self.assert_lines(
            result, "PASS careful.c: swept 2 of 2 allocating calls; 0 of 5 runs crashed or hung",
            "FAIL loop.c: swept 1 of 1 allocating calls; 1 of 3 runs crashed or hung",
            "FAIL malloc.c: swept 1 of 1 allocating calls; 1 of 3 runs crashed or hung",
            "FAIL service.c: swept 1 of 1 allocating calls; 1 of 2 runs crashed or hung",
            "1 passed, 3 failed")
        self.assertRegex(result.stdout, r"With --fail-allocation=\d+\+: timed out")
        self.assertRegex(result.stdout, r"(?s)refused SYS\$EXPREG.*from main at .*service.c:5")

    def test_a_need_for_a_large_working_set_is_found(self):
        self.source("t.c", """sys$expreg(16 * 64, (void *)range, 0, 0);
            if (sys$lkwset((void *)range, 0, 0) % 2 == 0) abort();""")
        self.assertIn("With --working-set=96K: died of ABORT", self.suite("--sweep", ".").stdout)
