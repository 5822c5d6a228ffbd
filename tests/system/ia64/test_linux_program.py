#!/usr/bin/env python3
"""Ordinary Linux/ia64 programs under the executive, linked as Linux has them. Without the argument
WithGlibc, binutils are all that it needs."""

import subprocess
import tempfile
import unittest
from pathlib import Path

from support.common import FAULTLINE, ROOT, in_parallel
from system.ia64.toolchain import HERE, IA64_GCC
from system.linux.build import initramfs, kernel
from system.linux.system import faultline_command, user_space

PORTABLE = ["ia64/linux_interface", "library/signals", "library/timers", "mapping/calls",
            "processes/posix_threads"]


def run(*words, cwd=None):
    return subprocess.run([FAULTLINE, "run", "--timeout", "120", *words], stdin=subprocess.DEVNULL,
                          capture_output=True, text=True, cwd=cwd)


class InFolder(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.program = self.folder / "program"


class InAssembly(InFolder):
    def link(self, *options):
        subprocess.run(["ia64-linux-gnu-as", "-x", HERE / "linux_program.s", "-o",
                        self.folder / "program.o"], check=True)
        subprocess.run(["ia64-linux-gnu-ld", *options, self.folder / "program.o", "-o",
                        self.program], check=True)

    def test_calls_signals_and_fork_follow_the_abi(self):
        self.link()
        for options in [], ["--engine", "interp"], ["--check-tlb"]:
            with self.subTest(options):
                result = run(*options, self.program, "ok")
                self.assertEqual((result.returncode, result.stdout, result.stderr), (0, "ok", ""))

    def test_a_segment_beyond_the_start_of_its_region_is_refused(self):
        self.link("-Tdata=0x6000002000000000")
        result = run(self.program)
        self.assertEqual(result.returncode, 125)
        self.assertIn("6000002000000000", result.stderr)


class WithGlibc(InFolder):
    def build(self, name):
        program = self.folder / name / Path(name).name
        program.parent.mkdir(parents=True)
        subprocess.run([IA64_GCC, "-static", "-O1", "-w", "-fexceptions", "-D_GNU_SOURCE",
                        ROOT / f"tests/guest/{name}.c", "-lm", "-o", program], check=True)
        return program

    def test_linux_itself_does_what_is_expected_of_the_executive(self):
        script = "echo begins\nlinux_interface\necho ends\npoweroff\n"
        files = user_space(script, [self.build("ia64/linux_interface")], "ia64")
        initrd = self.folder / "initrd"
        initrd.write_bytes(initramfs(files))
        command = faultline_command(kernel("ia64"), initrd, "console=ttyS0 quiet", "512M")
        said = subprocess.run([*command, "--timeout", "120"], stdin=subprocess.DEVNULL,
                              capture_output=True, text=True).stdout
        self.assertIn("begins\nends\n", said)  # the shell tells of any failure

    def test_the_portable_guest_tests_pass(self):
        def build_and_run(name):
            program = self.build(name)
            result = run("--stack-limit", "8M", "--dir", ".", program, cwd=program.parent)
            return name, result.returncode, result.stdout

        self.assertEqual(in_parallel(build_and_run, PORTABLE), [(name, 0, "") for name in PORTABLE])

    def test_a_crash_is_explained(self):
        (self.folder / "a.c").write_text('int main(void)\n{\n*(volatile char *)"text" = 0;\n}\n')
        subprocess.run([IA64_GCC, "-static", "-g", self.folder / "a.c", "-o", self.program],
                       check=True)
        result = run(self.program)
        self.assertEqual(result.returncode, 139)
        for text in "virtual address=4000", "main at a.c:3", "PRT$C_UR", "level 3 entry":
            self.assertIn(text, result.stderr)


if __name__ == "__main__":
    unittest.main(defaultTest="InAssembly")
