"""What was written for the release, or built with it, works with this build."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from support.common import CACHE, FAULTLINE, ROOT, cached, finish

RELEASE = "b31e1cd"
HAS_ITANIUM = (CACHE / "ia64-toolchain/has-glibc").exists()
GUESTS = {"alpha": ["tests/guest", "docs/examples"],
          "ia64": ["tests/guest/services", "tests/guest/heap", "tests/guest/ia64", "docs/examples"]}
# As a user would run things, and not as a part of the make that runs these tests.
ENVIRONMENT = {name: value for name, value in os.environ.items()
               if not name.startswith("MAKE") and name not in ("BUILD", "WERROR", "SANITIZE")}

ECHO = """#include <stdio.h>
#include <stdlib.h>
int main(int argc, char **argv)
{
    for (int c; (c = getchar()) != EOF;) putchar(c);
    return argc > 1 ? atoi(argv[1]) : *(volatile int *)0;
}
"""
# Each goes beside a copy of that program, and has this verdict.
DIRECTIVE_FILES = {
    "a": ("PASS", {"test": "# three\ntest-arguments: '3'\nTEST-STATUS: 3\ntest-timeout: 600\n"}),
    "b": ("PASS", {"test": "test-arguments: 0\r\n", "stdin": "x\n", "stdout": "x\r\n"}),
    "c": ("PASS", {"test": "test-fault: SS$_ACCVIO\ntest-options: --working-set 128K\n"}),
    "d": ("PASS", {"test": "test-arguments: 0\ntest-input: y\ntest-output: y\ntest-kind: program"}),
    "e": ("KNOWN", {"test": "test-known-failure: it crashes\n"}),
    "f": ("SKIP", {"test": "test-skip: not today\ntest-arch: alpha\ntest-flags: -O0\n"}),
    "g": ("FAIL", {"test": "test-arguments: 0\n", "stdout": "something\n"}),
}


def said(*words, status=0, cwd=None, **variables):
    result = subprocess.run([*map(str, words)], cwd=cwd, env={**ENVIRONMENT, **variables}, input="",
                            capture_output=True, text=True, errors="replace")
    if result.returncode != status:
        failures = re.sub(r"(?m)^PASS .*\n", "", result.stdout)
        raise AssertionError(f"{words}: {result.returncode}\n{failures}{result.stderr}")
    return result.stdout


def build_release(folder):
    print(f"Building {RELEASE} in {folder}, once.", file=sys.stderr)
    said("git", "archive", "-o", folder / "source.tar", RELEASE, cwd=ROOT)
    (folder / "source").mkdir()
    said("tar", "-xf", folder / "source.tar", "-C", folder / "source")
    # A cache that has only the compiler would give the release an Itanium SDK, and this build none.
    said("make", "-C", folder / "source", "install", "CFLAGS=-O0", f"DESTDIR={folder}",
         "PREFIX=/usr", f"FAULTLINE_CACHE={CACHE if HAS_ITANIUM else folder}")
    shutil.rmtree(folder / "source/build")
    (folder / "source.tar").unlink()


def declarations(header, *compiler):
    """The macros that a header defines, and the statements in it, with no spaces."""
    def text(*flags):
        return said(*compiler, "-E", "-P", "-include", header, *flags, "-xc", "/dev/null")

    macros = re.findall(r"(?m)^#define (?!__)(\S+)(.*)", text("-dM"))
    # A routine's macro may expand as it likes; a constant may not.
    found = {name.partition("(")[0] if "(" in name else name + value for name, value in macros}
    statements = re.split(r"[;{}]|,(?=\s*\w+\s*=)", re.sub(r"(?m)^#.*", "", text()))
    parts = {re.sub(r"\s", "", part).rstrip(",") for part in [*found, *statements]}
    # An enumeration may grow at its end, which changes only its count.
    lists = {part for part in parts if re.fullmatch(r"\w+(,\w+)+_COUNT", part)}
    return parts - lists | {f"{name}={number}" for names in lists
                            for number, name in enumerate(names.split(",")[:-1])}


class Promise(unittest.TestCase):
    maxDiff = None

    @classmethod
    def setUpClass(cls):
        cls.release = cached(f"release-{RELEASE}{'-ia64' * HAS_ITANIUM}", build_release)
        cls.old, cls.source = cls.release / "usr", cls.release / "source"
        # The one check in the release's guests of something that it lacked, and that now exists.
        calls = cls.source / "tests/guest/library/linux_calls.c"
        calls.write_text(calls.read_text().replace("FAILS_WITH(fork(), ENOSYS);", ""))
        staged = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        said("make", "-C", ROOT, "install", f"BUILD={os.environ.get('BUILD', 'build')}",
             f"DESTDIR={staged}", "PREFIX=/usr")
        cls.new = staged / "usr"

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def assert_kept(self, look):
        """All that `look` finds in the release's installation is in the new one."""
        old = set(look(self.old))
        self.assertTrue(old)
        self.assertEqual(sorted(old - set(look(self.new))), [])

    def run_guests(self, faultline, architecture, cache):
        report = said(faultline, "test", "--arch", architecture, "--timeout=600",
                      *GUESTS[architecture], cwd=self.source, FAULTLINE_CACHE=str(cache))
        self.assertRegex(report, r"(?m)^[1-9]\d+ passed, 0 failed")

    def run_old_binaries(self, architecture):
        # `faultline test` builds with the faultline-cc that is beside it, which has its own SDK.
        shutil.copy(FAULTLINE, self.folder)
        (self.folder / "faultline-cc").symlink_to(self.old / "bin/faultline-cc")
        self.run_guests(self.folder / "faultline", architecture, self.release)

    def test_old_alpha_binaries_run(self):
        self.run_old_binaries("alpha")

    @unittest.skipUnless(HAS_ITANIUM, "there is no Itanium toolchain; see make ia64-toolchain")
    def test_old_itanium_binaries_run(self):
        self.run_old_binaries("ia64")

    def test_old_sources_build_and_run(self):
        self.run_guests(FAULTLINE, "alpha", CACHE)

    @unittest.skipUnless(HAS_ITANIUM, "there is no Itanium toolchain; see make ia64-toolchain")
    def test_old_itanium_sources_build_and_run(self):
        self.run_guests(FAULTLINE, "ia64", CACHE)

    def test_directive_files_and_reports_mean_the_same(self):
        (self.folder / ".echo.c").write_text(ECHO)
        said(self.old / "bin/faultline-cc", ".echo.c", "-o", ".echo", cwd=self.folder)
        for name, (_, files) in DIRECTIVE_FILES.items():
            shutil.copy(self.folder / ".echo", self.folder / name)
            for ending, text in files.items():
                (self.folder / f"{name}.{ending}").write_text(text)

        def reports(prefix):
            lines, tap = (said("faultline", "test", option, ".", status=1, cwd=self.folder,
                               PATH=str(prefix / "bin")) for option in ("--junit=.xml", "--tap"))
            return lines, tap, re.sub(r'time="[^"]*"', "", (self.folder / ".xml").read_text())

        new = reports(self.new)
        self.assertEqual(re.findall(r"(?m)^([A-Z]+) (\w)", new[0]),
                         [(verdict, name) for name, (verdict, _) in DIRECTIVE_FILES.items()])
        self.assertEqual(new, reports(self.old))

    def test_the_embedding_example_works_with_the_new_library(self):
        def build(name, prefix, library):
            said("cc", "-Wall", "-Werror", self.source / "docs/examples/embed/emulator.c",
                 f"-I{prefix}/include", prefix / "lib" / library, "-o", self.folder / name)
            return self.folder / name

        old = build("old", self.old, "libfaultline-mmu.so")
        expected = said(old, LD_LIBRARY_PATH=str(self.old / "lib"))
        self.assertIn("loaded 42", expected)
        self.assertIn(str(self.new), said("ldd", old, LD_LIBRARY_PATH=str(self.new / "lib")))
        for program in (old, build("shared", self.new, "libfaultline-mmu.so"),
                        build("static", self.new, "libfaultline-mmu.a")):
            self.assertEqual(said(program, LD_LIBRARY_PATH=str(self.new / "lib")), expected)

    def test_installed_paths_remain(self):
        self.assert_kept(lambda prefix: (path.relative_to(prefix) for path in prefix.rglob("*")))

    def test_library_symbols_remain(self):
        for tool, library in [("nm -D", "libfaultline-mmu.so"), ("nm -g", "libfaultline-mmu.a"),
                              ("alpha-linux-gnu-nm -g", "faultline/sdk/alpha/libfaultline.a")]:
            with self.subTest(library):
                self.assert_kept(lambda prefix: re.findall(r"(?m)^\w{16} . (\S+)", said(
                    *tool.split(), "--defined-only", prefix / "lib" / library)))

    def test_declarations_remain(self):
        self.assert_kept(lambda prefix: declarations(prefix / "include/faultline_mmu.h", "cc"))
        every = self.folder / "every.h"
        headers = sorted((self.old / "lib/faultline/sdk/include").glob("*.h"))
        every.write_text("".join(f"#include <{header.name}>\n" for header in headers))
        self.assert_kept(lambda prefix: declarations(every, prefix / "bin/faultline-cc",
                                                     "-D__NEW_STARLET"))

    def test_options_remain(self):
        for command in "run", "boot", "debug", "test":
            with self.subTest(command):
                self.assert_kept(lambda prefix: re.findall(
                    r"(?m)^  (--\S+)", said(prefix / "bin/faultline", command, "--help")))

    def test_make_targets_remain(self):
        def targets(tree):
            rules = subprocess.run(["make", "-C", tree, "-npq", "help"], env=ENVIRONMENT, text=True,
                                   capture_output=True).stdout
            return set(re.search(r"(?m)^\.PHONY: (.*)", rules)[1].split())

        self.assertEqual(targets(self.source) - targets(ROOT), set())


if __name__ == "__main__":
    if subprocess.run(["git", "cat-file", "-e", RELEASE], cwd=ROOT, capture_output=True).returncode:
        print(f"release: skipped, since this tree has no git history that holds {RELEASE}")
        sys.exit(0)
    result = unittest.main(exit=False, verbosity=2).result
    failures = [str(test) for test, _ in result.failures + result.errors]
    finish("release", result.testsRun - len(result.skipped) - len(failures), failures)
