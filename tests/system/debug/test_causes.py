"""A crash's report names its cause in the user's own terms."""

import re
from xml.etree import ElementTree

from system.debug.case import DebugCase

RECURSION = """int depth(int n) {
    volatile char frame[%d];
    frame[0] = (char)n;
    return n == %d ? 0 : depth(n + 1) + frame[0];
}
void *start(void *unused) { return (void *)(long)depth(0); }
"""
SMALL_STACK = "--stack-limit", "1M"


class Causes(DebugCase):
    def test_a_null_pointer_is_named(self):
        for body, words in (("return *(volatile int *)0;", "to read through it"),
                            ("((volatile long *)0)[3] = 1;", "to write .* at offset 24"),
                            ("void (*volatile f)(void) = 0; f();", "")):
            self.crash(f"int main(void) {{ {body} }}", "main at program.c:1",
                       f"The cause is a null pointer: .*{words}", "The walk")

    def test_a_wild_pointer_is_neither_null_nor_an_overflow(self):
        for address in "0x12345678", "0x41000000", "0x7000000000":
            report = self.crash(f"int main(void) {{ return *(volatile int *){address}; }}")
            self.assertNotIn("The cause", report)

    def test_runaway_recursion_is_a_stack_overflow_with_its_calls_folded(self):
        report = self.crash(RECURSION % (200, -1) + "int main(void) { return depth(0); }",
                            r"in depth at .*\n  called from depth at program.c:4\n",
                            "that call is repeated", "called from main at program.c:7",
                            "stack overflow: the stack .* 256 MB, which --stack-limit")
        frames = int(re.search(r"repeated (\d+)", report)[1])
        self.assertTrue(200 < (256 << 20) / frames < 300, frames)

    def test_the_stack_may_grow_to_its_limit_and_no_further(self):
        text = RECURSION % (1 << 16, 46) + "int main(void) { depth(0); return 0; }"
        self.assert_status(self.faultline("run", "--stack-limit", "3M", self.build(text)), 0)
        self.crash(text, "stack overflow.* 2 MB", options=("--stack-limit", "2M"))
        self.assert_refused(self.faultline("run", "--stack-limit", "2G", "program"), "too large")

    def test_one_large_frame_is_a_stack_overflow(self):
        self.crash("int main(void) { volatile char big[5 << 20]; return big[0] = 1; }",
                   "stack overflow.* 1 MB", options=SMALL_STACK)

    def test_recursion_with_empty_frames_is_a_stack_overflow(self):
        """On Itanium it is the register stack that runs out."""
        self.crash("volatile int n; int down(void) { down(); return n++; }\n"
                   "int main(void) { return down(); }", "called from main", "stack overflow",
                   flags=["-O1"], options=SMALL_STACK)

    def test_a_thread_overflows_its_own_stack(self):
        self.crash(RECURSION % (200, -1) + """int main(void) {
            pthread_t thread; pthread_create(&thread, 0, start, 0); pthread_join(thread, 0); }""",
                   "in thread 43", "called from start", "stack overflow: this thread's stack")

    def test_a_cycle_of_calls_is_folded_and_counted(self):
        self.crash("""int odd(int n);
            int even(int n) { return n ? odd(n - 1) : *(volatile int *)0; }
            int odd(int n) { return even(n - 1); }
            int main(void) { return even(100); }""",
                   r"in even.*\n.*from odd.*\n.*from even.*\n"
                   r"  \.\.\. those 2 calls are repeated 49 more times\n  called from main")

    def test_a_long_stack_with_no_cycle_is_shown_by_its_ends(self):
        report = self.crash("""int down(int n) {
                if (n == 0) return *(volatile int *)0;
                if (__builtin_popcount(n) % 2) return down(n - 1) + 1;
                return down(n - 1) + 2;
            }
            int main(void) { return down(500); }""", r"\.\.\. \d+ more calls", "from main")
        omitted = int(re.search(r"(\d+) more calls", report)[1])
        self.assertEqual(omitted + report.count("called from down"), 500)

    def test_a_write_to_a_constant_names_it_and_its_section(self):
        self.crash("const int primes[4] = {2, 3, 5, 7};\n"
                   "int main(void) { ((volatile int *)primes)[2] = 6; }",
                   r"write to a constant: primes, in the read-only section \.rodata",
                   r"byte 8 of the 16 of primes, in section \.rodata")
        self.crash("int main(void) { volatile char *s = \"some text\"; s[1] = 0; }",
                   r"write to a constant: a string literal.* \.rodata")

    def test_text_in_place_of_a_pointer_is_shown(self):
        self.crash("""struct { char name[8]; int *count; } record;
            int main(void) { strcpy(record.name, "a long name here"); return *record.count; }""",
                   'buffer overrun: .* "me here"')

    def test_an_overwritten_return_address_is_no_null_pointer(self):
        self.only_on_alpha("Itanium keeps return addresses in registers")
        self.crash("""void copy(long value) {
                *(long *)__builtin_frame_address(0) = value; puts(""); }
            int main(void) { copy(0x736e); }""", "The cause is a return to where there is no code")

    def test_a_long_cplusplus_name_is_shortened(self):
        string = "NSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEE"
        for symbol, name in ((f"_Z4show{string}", r"show\(std::string\)"),
                             (f"_ZN3BoxI99{'x' * 99}ElsEi", r"Box<\.\.\.>::operator<<\(int\)")):
            self.crash(f"int {symbol}(void) {{ return *(volatile int *)0; }}\n"
                       f"int main(void) {{ return {symbol}(); }}", f"in {name} at")

    def test_cplusplus_is_demangled_and_inlined_calls_are_named(self):
        self.only_on_alpha("there is no C++ compiler for Itanium")
        self.crash("""namespace shapes { struct Box { int *side; int area(int) const; }; }
            __attribute__((always_inline)) inline int twice(const int *p) { return 2 * *p; }
            int shapes::Box::area(int n) const { return twice(side) * n; }
            int main() { return shapes::Box{}.area(2) + 1; }""",
                   r"in shapes::Box::area\(int\) const at program.cpp:2\n"
                   r"    within twice\(int const\*\), inlined at program.cpp:3\n",
                   ending="cpp")

    def test_a_name_that_expands_without_end_is_left_as_it_is(self):
        name = "_Z1f1AI1BS0_E" + "".join(f"S_IS{n}_S{n}_E" for n in "123456789ABCDEFGHIJKLMNOPQRS")
        self.crash(f"int {name}(void) {{ return *(volatile int *)0; }}\n"
                   f"int main(void) {{ return {name}(); }}", "in _Z1f1A")

    def test_a_pages_story_gives_the_users_lines(self):
        self.crash("""int main(void) {
                volatile char *table = malloc(1 << 20);
                free((void *)table);
                return table[100000];
            }""", r"Created by \S+, from main at program.c:2.\n    That line called malloc",
                   r"Deleted by \S+, from main at program.c:3.\n    That line called free")

    def test_the_story_passes_over_the_standard_librarys_headers(self):
        self.only_on_alpha("there is no C++ compiler for Itanium")
        self.crash("""#include <new>
            #include <bits/allocator.h>
            int main() {
                volatile char *table = std::allocator<char>().allocate(1 << 20);
                std::allocator<char>().deallocate((char *)table, 1 << 20);
                return table[100000];
            }""", "Created by mmap, from main at program.cpp:4",
                   "Deleted by munmap, from main at program.cpp:5", flags=["-O1"], ending="cpp")

    def test_an_address_in_the_gap_is_in_no_region(self):
        self.only_on_alpha("Itanium has no gap")
        report = self.crash("int main(void) { return *(volatile int *)0x123456789abcde0; }",
                            "none of the process's regions.* gap", options=("--map", "map.svg"))
        self.assertNotIn("P2", report)
        self.assertIn("The gap", (self.folder / "map.svg").read_text())

    def test_the_picture_keeps_the_span_that_faulted(self):
        report = self.crash("""int main(void) {
                char *pages = mmap(0, 600 * 8192, PROT_READ | PROT_WRITE,
                                   MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
                for (int i = 1; i < 600; i += 2)
                    mprotect(pages + i * 8192, 8192, PROT_READ);
                *(volatile char *)(pages + 301 * 8192) = 1;
            }""", options=("--map", "map.svg"))
        page = re.search(r"The page at (\w{8})(\w{8})", report).expand(r"\1.\2")
        picture = ElementTree.parse(self.folder / "map.svg")
        texts = [each.text for each in picture.findall(".//{*}text")]
        self.assertIn("several spans", texts)
        self.assertEqual(texts[texts.index(page) + 1:][:2], ["8 KB", "UR"])


class ExpectedFaults(DebugCase):
    def test_a_fault_goes_by_its_condition_or_its_signal(self):
        bodies = {"null": "*(volatile int *)0 = 1;", "abort": "abort();",
                  "term": "raise(SIGTERM);", "pipe": "raise(SIGPIPE);", "exit": "exit(139);"}
        programs = {kind: self.build(f"int main(void) {{ {body} }}", name=kind)
                    for kind, body in bodies.items()}
        for kind, name, status in (("null", "ACCVIO", 0), ("null", "SIGSEGV", 0),
                                   ("null", "segv", 0), ("null", "SIGABRT", 1),
                                   ("abort", "SIGABRT", 0), ("abort", "SS$_ABORT", 0),
                                   ("term", "SIGTERM", 0), ("term", "SIGABRT", 1),
                                   ("pipe", "SIGPIPE", 0), ("exit", "SIGSEGV", 1)):
            with self.subTest(kind=kind, name=name):
                self.write(f"{kind}.test", f"test-fault: {name}\n")
                self.assert_status(self.faultline("test", programs[kind]), status)
