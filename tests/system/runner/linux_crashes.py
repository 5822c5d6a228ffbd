"""The report on a crash under `faultline test --kernel`."""

import re
import subprocess

from system.debug.case import HEADERS
from system.debug.remote import in_order
from system.debug.systems import by_arch
from system.linux.build import drivers_kernel, kernel
from system.linux.system import PAGE_BYTES, only_on
from system.runner.case import SuiteCase

MAP = "mmap(0, 3 * PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0)"
TOUCH = "__attribute__((noipa)) int touch(volatile char *p) { *p = 1; return 0; }"

# Each program's lines, from 1, and what its report holds, in order.
CRASHES = {
    "unmapped": (
        [TOUCH, f"int main(void) {{ char *p = {MAP}; touch(p + PAGE);",
         "munmap(p + PAGE, PAGE);",
         "munmap(p + 1, 2 * PAGE); fputs(\"last words\\n\", stderr);",  # which fails
         "return touch(p + PAGE + 8) + 1; }"],
        ["last words", "SIGSEGV", rf"a write of \w+{PAGE_BYTES + 8:X}", "in touch at unmapped.c:1",
         "called from main at unmapped.c:5", r"level 3 .*: 0{16}", "no longer exists",
         "Created by mmap, from main at unmapped.c:2",
         "Deleted by munmap, from main at unmapped.c:3"]),
    "protected": (
        [TOUCH, f"int main(void) {{ char *p = {MAP}; touch(p);", "mprotect(p, 1, PROT_READ);",
         "return touch(p) + 1; }"],
        ["allows no write", "Protected by mprotect, from main at protected.c:3"]),
    "freed": (
        [TOUCH, "int main(void) { char *volatile p = malloc(1 << 20);", "free(p);",
         "return touch(p) + 1; }"],
        ["Created by mmap, from main at freed.c:2", "That line called malloc",
         "Deleted by munmap, from main at freed.c:3", "That line called free"]),
    "moved": (
        [TOUCH, f"int main(void) {{ char *p = {MAP};",
         "syscall(SYS_mremap, p, PAGE, 1 << 20, 1 /* it may move */);", "return touch(p) + 1; }"],
        ["Deleted by mremap, from main at moved.c:3"]),
    "shrunk": (
        [TOUCH, "int main(void) { char *p = sbrk(1 << 16);", "sbrk(-(1 << 16));",
         "return touch(p + PAGE + 808) + 1; }"],
        ["Created by brk, from main at shrunk.c:2", "Deleted by brk, from main at shrunk.c:3"]),
    "inherited": (
        [TOUCH, f"int main(void) {{ char *p = {MAP}; int status;", "munmap(p, PAGE);",
         "if (fork() == 0) return touch(p) + 1;", f"{MAP}; wait(&status); return 1; }}"],
        ["exit status 1", "main at inherited.c:4",
         "Deleted by munmap, from main at inherited.c:3"]),
    "thread": (
        [TOUCH, "void *drop(void *p) { return (void *)(long)munmap(p, PAGE); }",
         f"int main(void) {{ char *p = {MAP}; pthread_t t; pthread_create(&t, 0, drop, p);",
         "pthread_join(t, 0); return touch(p) + 1; }"],
        ["main at thread.c:4", "Deleted by munmap, from drop at thread.c:2"]),
    "null": (
        [TOUCH, "__attribute__((noipa)) int frame(int n) { char a[n]; touch(a);"
         "return touch(0) + 1; }",
         "int main(int n) { return frame(n) + 1; }"],
        ["frame at null.c:2", "main at null.c:3", "null pointer", "does not exist"]),
    "constant": (
        [TOUCH, "const char table[9] = {1};",
         "int main(void) { return touch((char *)table + 2) + 1; }"],
        ["write to a constant: table", "byte 2 of the 9 of table"]),
    "recursion": (
        [TOUCH, "int down(void) { char a[200]; touch(a); return down() + touch(a); }",
         "int main(void) { return down() + 1; }"],
        [r"repeated \d+ more times", "main at recursion.c:3", "stack overflow.* 8.* MB"]),
    "past_file": (
        [TOUCH, "int main(void) { FILE *f = fopen(\"f\", \"w+\");"
         "char *p = mmap(0, 1, 3, MAP_SHARED, fileno(f), 0);",
         "return touch(p) + 1; }"],
        ["SIGBUS", "past the end of a file", "Created by mmap, from main at past_file.c:2"]),
    "handled": (
        [TOUCH, "sigjmp_buf back; void leave(int n) { siglongjmp(back, n); }",
         "int main(void) { signal(SIGSEGV, leave); if (!sigsetjmp(back, 1)) touch(0);",
         "abort(); }"],
        [r"(?s)\A(?!.*SIGSEGV)", "Linux ends a process with SIGABRT", "main at handled.c:4"]),
    "division": (
        ["int main(int n) {", "return 7 / (n - 1); }"], ["with SIGFPE", "main at division.c:2"]),
    **by_arch({}, {"registers": (
        ["__attribute__((noipa)) int down(long n) { return down(n + 1) ^ down(n); }",
         "int main(void) { return down(0) + 1; }"],
        [r"repeated \d+ more times", "main at registers.c:2", "register stack ends"])}),
}


class LinuxCrashes(SuiteCase):
    def check(self, names, *options):
        for name in names:
            self.write(f"{name}.c", HEADERS + "#include <setjmp.h>\n#include <sys/syscall.h>\n"
                       f"#define PAGE {PAGE_BYTES}\n#line 1\n" + "\n".join(CRASHES[name][0]))
        output = self.suite(*options, ".", status=1).stdout
        for name in names:
            with self.subTest(name):
                report = re.search(rf"(?m)^FAIL {name}\.c.*\n( .*\n)*", output)
                self.assertTrue(report, output)
                in_order(self, report[0], *CRASHES[name][1])
        return output

    def test_each_kind_of_crash_is_explained(self):
        self.check(CRASHES, "--kernel", kernel())

    def test_with_other_kernels_and_machines(self):
        self.check(["inherited", "thread"], "--kernel", drivers_kernel(), "--cpus=2")
        self.check(["protected"], "--kernel", kernel(), "--engine=interp")

    @only_on("alpha")  # Itanium's C library is not position-independent
    def test_a_program_that_linux_places_has_its_lines(self):
        self.write("freed.test", "test-flags: -static-pie -fPIE")
        self.check(["freed"], "--kernel", kernel())

    def test_the_command_for_gdb_stops_at_the_fault(self):
        command = re.search("To debug: (.*)", self.check(["unmapped"], "--kernel", kernel()))[1]
        transcript = subprocess.run(f"{command} --batch --ex continue", shell=True, text=True,
                                    stdin=subprocess.DEVNULL, capture_output=True, timeout=60)
        in_order(self, transcript.stdout, r"touch \(.*unmapped.c:1")

    def test_the_lack_of_a_report_is_explained(self):
        self.add("t", "arguments: crash")
        result = self.suite("--kernel", drivers_kernel(), "--cpus=2", "--real-time", "t", status=1)
        self.assertIn("no crash can be explained, since", result.stdout)
