#!/usr/bin/env python3
"""PAL, SAL, EFI and the board, as kernels in assembly see them."""

import struct
import subprocess
import unittest

from kernels.support import ENGINES
from system.ia64.toolchain import HERE, assemble
from system.saved.support import SavedCase

SECTOR = 512
BOOT_SIGNATURE = {510: b"\x55\xaa"}


def with_physical_entry(program):
    """Moves the segments' virtual addresses to region 5, which asks for the firmware."""
    image = bytearray(program.read_bytes())
    table, = struct.unpack_from("<Q", image, 32)
    size, count = struct.unpack_from("<HH", image, 54)
    for header in range(table, table + size * count, size):
        image[header + 23] = 5 << 5
    program.write_bytes(image)
    return program


class Firmware(SavedCase):
    def kernel(self, source):
        image = with_physical_entry(assemble(source, self.folder / "kernel"))
        return ["--kernel", image, "--memory", "64M"]

    def kernel_of(self, text):
        return self.kernel(self.write("source.s", f'.include "firmware.inc"\n{text}\n'))

    def assert_passed(self, result):
        self.assertEqual(result.returncode, 0,
                         f"found, expected, check:\n{result.stdout}{result.stderr}")
        symbols = subprocess.check_output(["ia64-linux-gnu-nm", self.folder / "kernel"], text=True)
        self.assertIn(f"{result.stdout.strip()} a CHECKS", symbols)

    def disk(self, name, pieces):
        image = bytearray(1 << 20)
        for offset, data in pieces.items():
            image[offset:offset + len(data)] = data
        return self.write(name, bytes(image))

    def test_good_and_bad_calls_get_the_specified_statuses(self):
        words = [*self.kernel(HERE / "firmware.s"), "--append=hello", "--disk", self.disk("d", {})]
        for options in ["--real-time"], *(["--deterministic", *engine] for engine in ENGINES):
            with self.subTest(options):
                self.assert_passed(self.boot(*words, *options))

    def test_two_processors_share_purges_stores_and_a_reboot(self):
        words = [*self.kernel(HERE / "processors.s"), "--cpus=2"]
        for engine in ENGINES:
            for options in ["--real-time"], ["--deterministic"], ["--schedule=3"]:
                with self.subTest((engine, options)):
                    self.assert_passed(self.boot(*words, *engine, *options))

    def test_a_run_broken_at_20_points_ends_as_an_unbroken_one(self):
        words = [*self.kernel(HERE / "processors.s"), "--cpus=2", "--deterministic"]
        whole = self.to_the_end(*words)
        self.assert_passed(whole)
        self.assert_same_when_broken(whole, *words)

    def test_each_way_of_stopping_ends_the_run(self):
        sleep = "movl r2 = 0x80000ffffc100400\nmov r3 = 5 << 2 | 1 << 5;;\nst1 [r2] = r3;;"
        for text in "pal 28, 1", "efi RESET_SYSTEM, 2", "efi RESET_SYSTEM, 0", sleep:
            with self.subTest(text):
                result = self.boot(*self.kernel_of(f"{text}\nbr fail"), "--no-reboot")
                self.assertEqual((result.returncode, result.stdout), (0, ""))

    def test_an_interrupt_that_is_not_emulated_ends_the_run(self):
        result = self.boot(*self.kernel_of("poke INTERRUPT_BLOCK, (5 << 8)\nbr pass"))
        self.assert_status(result, 125)
        self.assertIn("PMI, INIT or ExtINT", result.stderr)

    def test_what_does_not_fit_is_refused(self):
        words = self.kernel_of("br pass")
        self.assert_status(self.boot(*words, "--append", "x" * 2047), 0)
        self.assert_refused(self.boot(*words, "--append", "x" * 2048), "--append", "2047")
        self.assert_refused(self.boot(*words, "--memory", "8M"), "16 MB", "--memory")
        self.assert_refused(self.boot(*words, "--memory", "16M", "--initrd",
                                      self.write("initrd", bytes(15 << 20))), "initrd", "32 MB")
        self.assert_refused(self.boot(*words, "--year-base", "2000"), "--year-base")

    def test_an_efi_disk_with_no_kernel_is_refused_with_advice(self):
        def cd(platform):
            catalog, image = 20, 21
            return {17 * 2048: b"\0CD001\1EL TORITO SPECIFICATION".ljust(71, b"\0")
                    + struct.pack("<I", catalog),
                    catalog * 2048: bytes([1, platform]).ljust(40, b"\0")
                    + struct.pack("<I", image)}

        fat_image = {21 * 2048 + 54: b"FAT16", 21 * 2048 + 510: b"\x55\xaa"}
        for option, pieces in (("--disk", {SECTOR: b"EFI PART"}),
                               ("--disk", {450: b"\xef", **BOOT_SIGNATURE}),
                               ("--cdrom", cd(0xef)), ("--cdrom", {**cd(0), **fat_image})):
            with self.subTest(pieces):
                self.assert_refused(self.boot(option, self.disk("image", pieces)),
                                    "image", "EFI disk", "--kernel")
        self.assertNotIn("EFI", self.boot("--cdrom", self.disk("image", cd(0))).stderr)


if __name__ == "__main__":
    unittest.main()
