"""--check-tlb on Linux/ia64, unchanged and with a purge taken out. It needs ARCH=ia64."""

import subprocess

from support.common import ROOT
from system.cli.case import Case
from system.debug.remote import gdb, in_order
from system.debug.systems import LINUX_CC
from system.linux.build import initramfs, kernel
from system.linux.shootdowns import itanium_kernel_with
from system.linux.soak import soak

GUESTS = ROOT / "tests/system/debug/guest"


class Purges(Case):
    def test_it_is_silent_while_threads_map_protect_fork_and_swap(self):
        for options in ["--cpus=1"], ["--cpus=2", "--schedule=2"]:
            with self.subTest(options):
                faults, transcript = soak(0.2, ["--timeout=600", "--check-tlb", *options])
                self.assertEqual(faults, [], transcript)

    def test_a_kernel_that_never_purges_a_range_is_caught_on_one_processor(self):
        init = self.folder / "init"
        subprocess.run([*LINUX_CC, "-O1", GUESTS / "paging.c", "-o", init], check=True)
        words = ["--deterministic", "--check-tlb", "--append", "console=ttyS0 quiet",
                 "--kernel", itanium_kernel_with("no purge", self.folder / "broken"),
                 "--initrd", self.write("initrd", initramfs({"init": init}))]
        in_order(self, gdb("boot", words, ["continue"]), "Caught a stale TLB entry: .* RID",
                 r"changed at +PC=A0000001\w+ in \w+\+", "no ptc followed")

    def test_a_shootdown_that_is_taken_out_fails_a_test(self):
        def hunt(vmlinux, kind):
            self.write("purges.test", f"test-arguments: {kind}\n")
            return self.faultline("test", "--cpus=2", "--check-tlb", "--schedules=1", "--kernel",
                                  vmlinux, victim)

        victim = self.folder / "purges"
        subprocess.run([*LINUX_CC, "-O1", GUESTS / "purges.c", "-o", victim], check=True)
        for kind, mistake in ("copy", "local purge"), ("fork", "no interrupt"):
            with self.subTest(mistake):
                self.assert_status(hunt(kernel(), kind), 0)
                result = hunt(itanium_kernel_with(mistake, self.folder / "broken"), kind)
                self.assert_status(result, 1)
                in_order(self, result.stdout, "changed at .*, on processor 0",
                         "used at .*, on processor 1", "no purge followed on processor 1")
