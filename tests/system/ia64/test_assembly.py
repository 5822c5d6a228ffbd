#!/usr/bin/env python3
"""Bare kernels, a program and bad images: the tests that need binutils but no compiler."""

import random
import subprocess
import tempfile
import unittest
from pathlib import Path

from support.common import FAULTLINE
from system.ia64.toolchain import HERE, assemble


def faultline(command, *arguments):
    return subprocess.run([FAULTLINE, command, "--timeout", "60", *arguments],
                          stdin=subprocess.DEVNULL, capture_output=True, text=True,
                          errors="replace")


class Assembly(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def build(self, name):
        return assemble(HERE / name, self.folder / "image")

    def build_text(self, text):
        (self.folder / "source.s").write_text(text)
        return assemble(self.folder / "source.s", self.folder / "image")

    def check_kernel(self, name):
        kernel = self.build(name)
        symbols = subprocess.check_output(["ia64-linux-gnu-nm", kernel], text=True)
        for engine in ["--engine", "interp"], ["--translate-all"]:
            result = faultline("boot", *engine, "--kernel", kernel)
            self.assertEqual(result.returncode, 0,
                             f"{engine}: found, expected, check:\n{result.stdout}")
            self.assertIn(f"{result.stdout.strip()} a CHECKS", symbols)

    def check_refused(self, result, reason):
        self.assertEqual(result.returncode, 125)
        self.assertIn(reason, result.stderr)

    def test_each_fault_has_its_vector_and_registers(self):
        self.check_kernel("faults.s")

    def test_rare_instructions_give_the_manuals_results(self):
        self.check_kernel("instructions.s")

    def test_a_program_gets_a_page_and_its_fault_is_explained(self):
        result = faultline("run", self.build("program.s"))
        self.assertEqual((result.returncode, result.stdout), (139, "ok\n"))
        for text in "ACCVIO", "0000000080002000", "st8 [r2]=r0", "Page Not Present":
            self.assertIn(text, result.stderr)

    def test_gdb_sees_stacked_registers_and_runs_backwards(self):
        program = self.build("program.s")
        commands = ["set remotetimeout 60",
                    f"target remote | {FAULTLINE} run --timeout 60 --gdb - {program}", "continue",
                    "print/x $r33", "monitor why", "break *_start + 16", "reverse-continue",
                    "print $pc == _start + 16", "kill"]
        result = subprocess.run(["gdb-multiarch", "-nx", "-batch", program,
                                 *(f"-ex={command}" for command in commands)], text=True,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=120)
        for text in "SIGSEGV", "$1 = 0x80000000", "short VHPT entry", "$2 = 1":
            self.assertIn(text, result.stdout)

    def test_foreign_images_are_refused(self):
        image = self.build("program.s")
        original = image.read_bytes()
        for offset, value, reason in (7, 13, "OpenVMS"), (5, 2, "big-endian"):
            image.write_bytes(original[:offset] + bytes([value]) + original[offset + 1:])
            self.check_refused(faultline("run", image), reason)

    def test_a_kernel_gets_no_disk_and_must_fit(self):
        kernel = self.build("faults.s")
        self.check_refused(faultline("boot", "--kernel", kernel, "--append", "x"), "--append")
        self.check_refused(faultline("boot", "--kernel", kernel, "--memory", "1M"), "--memory")

    def test_an_insert_over_a_translation_register_is_a_machine_check(self):
        kernel = self.build_text('.include "kernel.inc"\ninsert itc.d, IMAGE, 13, OPEN\n')
        self.check_refused(faultline("boot", "--kernel", kernel), "overlaps a translation register")

    def test_the_tlb_check_finds_a_missing_purge(self):
        for purges in 0, 1:
            kernel = self.build_text(f'PURGES = {purges}\n.include "stale.s"\n')
            result = faultline("boot", "--check-tlb", "--kernel", kernel)
            self.assertEqual("stale TLB entry" in result.stderr, not purges, result.stderr)
            self.assertEqual("in remap" in result.stderr, not purges, result.stderr)

    def test_random_bundles_never_harm_the_host(self):
        """Every interruption skips a bundle, so all of them are tried, at level 0."""
        for seed in range(4):
            generator = random.Random(seed)
            words = ",".join(hex(generator.getrandbits(64)) for _ in range(8000))
            kernel = self.build_text(f"""
                .include "kernel.inc"
                put ar.k1, noise
            next:   rsm psr.ic
                mov r2 = ar.k1;;
                adds r3 = 16, r2;;
                mov ar.k1 = r3
                movl r10 = last;;
                cmp.ltu p6, p7 = r10, r2
            (p6) br pass
                mov cr.iip = r2
                put cr.ipsr, VIRTUAL | TB
                put b7, next
                rfi;;
                .align 16
            noise:  data8 {words}
            last:   break 0
            """)
            result = faultline("boot", "--timeout", "1", "--kernel", kernel)
            self.assertIn(result.returncode, (0, 124, 125), result.stderr)


if __name__ == "__main__":
    unittest.main()
