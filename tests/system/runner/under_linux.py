"""`faultline test --kernel`, with the small Linux that the tests build."""

from system.debug.systems import by_arch
from system.linux.build import initramfs, kernel
from system.runner.case import BARE_KERNEL, SuiteCase

BARE_ITANIUM_KERNEL = """
// test-flags: -nostdlib -Wl,-Ttext-segment=0x100000
// test-kind: kernel
    .global _start
_start:
    movl r2 = 0x80000ffffc000500;;
    st1 [r2] = r0
"""


class UnderLinux(SuiteCase):
    def test_programs_are_judged_as_under_the_executive(self):
        self.add("a-streams", "arguments: say 'a b' cat env A create file exit 3", "status: 3",
                 "input: @faultline X00", "options: --env A=\u00e9", "output: a b",
                 "output: @faultline X00", "output: \u00e9")
        self.add("b-fault", "arguments: crash", "fault: ACCVIO")
        self.add("c-crash", "arguments: abort")
        self.add("d-hang", "arguments: spin", "timeout: 1")
        self.add("e-limited", "options: --working-set 1M")
        self.write("f-bare.S", by_arch(BARE_KERNEL.format(status=0), BARE_ITANIUM_KERNEL))
        self.write("g-fork.c", """#include <unistd.h>
            int main(void) { if (fork() == 0) pause(); return access("/proc/self/maps", R_OK); }""")
        self.write("h-halt.c", """#include <sys/reboot.h>
            int main(void) { return reboot(RB_AUTOBOOT); }""")
        result = self.suite("--kernel", kernel(), ".", status=1)
        self.assert_lines(
            result, "PASS a-streams", "PASS b-fault", "FAIL c-crash: died of SIGABRT",
            "FAIL d-hang: timed out after 1 seconds",
            "SKIP e-limited: test-options: --working-set=1M does not apply under Linux",
            "PASS f-bare.S", "PASS g-fork.c",
            "FAIL h-halt.c: Linux stopped before the program ended",
            "4 passed, 3 failed, 1 skipped")
        self.assertRegex(result.stdout, r"debug boot .*--initrd=\S*/\.cache/tests/initrd-")

    def test_the_kernel_decides_the_architecture(self):
        self.add("t")
        other = by_arch("ia64", "alpha")
        self.assert_refused(self.suite("--kernel", kernel(), "--arch", other, "t"),
                            f"--arch {other}", "is a kernel for")

    def test_an_initrd_adds_its_files(self):
        self.add("t", "arguments: open /etc/given")
        self.write("files.cpio", initramfs({"etc/given": "x"}))
        self.suite("--kernel", kernel(), "t", status=1)
        self.suite("--kernel", kernel(), "--initrd", "files.cpio", "t", status=0)
