"""C that takes `long` and pointers for 32 bits gets the right result, or is sent to --abi vms."""

import subprocess

from case import Case
from support.common import FAULTLINE_CC

RIGHT_RESULTS = """
struct range { unsigned long first, last; } made, gone;
long size = -1;
void *volatile hidden = &made;
struct { short length, code; void *buffer, *returned; } items[2] = {{4, SYI$_PAGE_SIZE, &size}};
char *before = sbrk(PAGE);
OK(sys$expreg(16, hidden, 0, 0));
OK(sys$deltva(&made.first, &gone.first, 0));
CHECK(made.last - made.first == PAGE - 1 && gone.first + gone.last == made.first + made.last);
OK(sys$getsyiw(0, 0, 0, items, 0, 0, 0));
EXPECT(size, PAGE);
OK(sys$expreg(16, &made, 0, 0));
char *after = sbrk(PAGE);
CHECK(after > before && after > (char *)made.last && CAN_WRITE(after) && sbrk(0) == after + PAGE);
return finish();
"""
OWN_DECLARATIONS = """extern int lib$get_vm(const int *bytes,
                      void *address);
unsigned SYS$EXPREG(unsigned, void *, unsigned, char);
int lib$get_input(int number) { return number; }
int main(void)
{
    int bytes = 8, range[2];
    char *block;
    return lib$get_vm(&bytes, &block) != 1 || SYS$EXPREG(1, range, 0, 0) != 1 || lib$get_input(0);
}
"""
HABITS = {
    "#pragma pointer_size 32\n": "every pointer has 64 bits",
    "#pragma nomember_alignment\n": "members stay aligned",
    "#ifdef __DECC\n#endif\nvoid f() { sys$wake(0, 0); }": "are not defined",
    "int main() { int status = sys$wake(0, 0); return status; }": "ends with a condition value",
    "void f() { long now[2]; sys$gettim(now); }": "two longs",
    "struct s { short a, b; long id; } b; void f() { sys$enqw(0, 0, &b, 0); }": "status block",
    "int h(s) long s[]; { return 1; } void f() { lib$establish(h); }": "signal array",
    "#ifdef __VMS\nint main() { return sys$wake(0, 0); }\n#endif\n": None,
    "int main() { long r[2]; int s = sys$deltva(r, 0, 0); if (s != 1) return s; }": None,
}


class DefaultAbi(Case):
    def test_longs_and_pointers_are_filled_whole(self):
        result = self.faultline("run", self.guest(RIGHT_RESULTS, "-O1"))
        self.assertEqual((result.returncode, result.stdout, result.stderr), (0, "", ""))

    def test_a_range_that_would_be_misread_is_refused(self):
        result = self.faultline("run", self.guest(
            "long *range = malloc(16); void *volatile hidden = range; *range = (long)range;\n"
            "return sys$deltva(hidden, 0, 0) != SS$_BADPARAM;"))
        self.assert_status(result, 0)
        self.assertIn("--abi vms", result.stderr)

    def test_a_program_may_declare_and_define_routines(self):
        program = self.compile(self.write("own.c", OWN_DECLARATIONS))
        self.assert_status(self.faultline("run", program), 0)

    def test_habits_of_dec_c_are_warned_of(self):
        for source, warning in HABITS.items():
            with self.subTest(source):
                said = subprocess.run([FAULTLINE_CC, "-fsyntax-only", self.write("a.c", source)],
                                      capture_output=True, text=True, check=True).stderr
                if warning:
                    self.assertRegex(said, f"a.c:1: warning: .*{warning}.*--abi vms")
                else:
                    self.assertNotIn("--abi vms", said)
