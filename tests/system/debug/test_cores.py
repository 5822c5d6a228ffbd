"""--core, as stock gdb reads it."""

from system.debug.case import DebugCase

CRASH = """long total = 7, untouched[100000];
int leaf(int *p, double half) { return *p + (int)half; }
int middle(int n) { int twice = 2 * n; return leaf(0, n / 2.0) + twice; }
int main(void) { char *text = strdup("on the heap"); total += 35; return middle(21) + *text; }"""
THREADS = """volatile int has_started;
void *spin(void *name) { for (has_started = 1;;); }
void *crash(void *name) { while (!has_started); return *(void *volatile *)0; }
int main(void) {
    pthread_t threads[2];
    pthread_create(threads, 0, spin, (void *)11);
    pthread_create(threads + 1, 0, crash, (void *)12);
    pthread_join(threads[1], 0);
}"""


class Cores(DebugCase):
    def test_gdb_shows_the_stack_and_the_variables(self):
        self.crash(CRASH, "wrote the core of process 42", options=("--core", "core"))
        transcript = self.open_core(
            "program", "core", ["backtrace", "print total", "print untouched[50000]", "up",
                                "print twice", "up", "print text"],
            "terminated with signal SIGSEGV", r"leaf \(p=0x0, half=10.5\) at .*program.c:2",
            r"#1 .* middle \(n=21\)", r"#2 .* main", r"\$1 = 42", r"\$2 = 0", r"\$3 = 42",
            '"on the heap"')
        self.assertNotIn("warning", transcript)

    def test_each_thread_is_there_and_the_one_that_crashed_is_current(self):
        self.crash(THREADS, options=("--core", "core"))
        self.open_core("program", "core", ["info threads", "thread apply all backtrace"],
                       r"\* 1 .* 44.*crash \(name=0xc\)", r"spin \(name=0xb\)", r"in main \(")

    def test_a_dynamic_program_has_its_libraries(self):
        self.only_on_alpha("Itanium programs are static")
        program = self.build_dynamic("int main(void) { char *volatile p = 0; return puts(p); }")
        self.assert_status(self.faultline("run", "--core", "core", program), 139)
        self.open_core("program", "core", ["backtrace"], r"puts .*libc\.so", r"in main \(")

    def test_pages_in_the_page_file_are_there_and_unused_ones_take_no_room(self):
        self.crash("""long *data; int main(void) {
                data = mmap(0, 1L << 32, PROT_READ | PROT_WRITE,
                            MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
                for (long i = 0; i < 300; i++) data[i << 16] = i + 1;
                return *(volatile int *)0; }""", options=("--memory", "1M", "--core", "core"))
        self.assertLess((self.folder / "core").stat().st_size, 5 << 20)
        self.open_core("program", "core", ["print data[9 << 16]", "print data[(9 << 16) + 5000]"],
                       r"\$1 = 10", r"\$2 = 0")

    def test_each_process_that_crashes_has_one(self):
        self.crash("""int main(void) {
                if (fork() == 0) abort();
                wait(0); return *(volatile int *)0; }""", options=("--core", "core"))
        self.open_core("program", "core", ["backtrace"], "SIGABRT", "main .* at .*program.c:2")
        self.open_core("program", "core.42", [], "SIGSEGV", "main .* at .*program.c:3")

    def test_only_a_crash_writes_one_and_only_a_core_is_replaced(self):
        sound = self.build("int main(void) { return 0; }", name="sound")
        self.assert_status(self.faultline("run", "--core", "core", sound), 0)
        self.assertEqual(list(self.folder.glob("*core*")), [])
        for _ in range(2):
            self.crash(CRASH, options=("--core", "core"))
        self.assert_refused(self.faultline("run", "--core", sound, "program"), "an ELF file")
        self.assert_refused(self.faultline("run", "--core", "absent/core", "program"), "--core")

    def test_the_runner_keeps_one_for_each_test_that_crashes(self):
        (self.folder / "suite").mkdir()
        for name, text in ("crash", CRASH), ("sound", "int main(void) { return 0; }"):
            self.build(text, name=name).rename(self.folder / "suite" / name)
        result = self.faultline("test", "--core", "core", "suite")
        self.assertIn("to core.suite_crash", result.stdout)
        self.assertEqual([path.name for path in self.folder.glob("core*")], ["core.suite_crash"])
        self.assert_status(self.faultline("test", "--core", "core", "suite/crash"), 1)
        for core in "core", "core.suite_crash":
            self.open_core("suite/crash", core, [], "SIGSEGV", "leaf")
