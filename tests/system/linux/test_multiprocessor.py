"""Linux on several processors."""

from kernels.support import ENGINES
from support.common import ROOT
from system.linux import selftests
from system.linux.build import drivers_kernel, initramfs
from system.linux.shootdowns import kernel_without_shootdown_in
from system.linux.soak import soak
from system.linux.system import (CONSOLE, SMALL_MEMORY, faultline_command, only_on, program,
                                 qemu_command, user_space)
from system.linux.test_linux import DYNAMIC_OUTPUT, verdicts
from system.saved.support import SavedCase, count_of


class LinuxCase(SavedCase):
    def system(self, script, programs=(), vmlinux=None):
        initrd = self.write("initrd", initramfs(user_space(script, programs)))
        return ["--kernel", vmlinux or drivers_kernel(), "--initrd", initrd,
                "--memory", SMALL_MEMORY, "--append", CONSOLE]


class InParallel(LinuxCase):
    def test_threads_map_protect_fork_and_swap(self):
        faults, transcript = soak(1, ["--timeout=600", "--cpus=4"])
        self.assertEqual(faults, [], transcript)

    def test_it_reboots_with_every_processor(self):
        process = self.start("--cpus=3", *self.system("reboot"))
        self.read_until(process.stdout.fileno(), b"Restarting system")
        self.read_until(process.stdout.fileno(), b"Total of 3 processors activated")


class Multiprocessor(LinuxCase):
    def test_it_boots_on_one_to_four_in_both_kinds_of_time(self):
        words = self.system("dynamic\npoweroff")
        for cpus in range(1, 5):
            for time in "--real-time", "--deterministic":
                with self.subTest((cpus, time)):
                    result = self.boot("--cpus", cpus, time, *words)
                    self.assert_status(result, 0)
                    self.assertIn(f"Total of {cpus} processors activated", result.stdout)
                    self.assertIn(DYNAMIC_OUTPUT, result.stdout)
                    self.assertNotRegex(result.stdout, "Oops|BUG|WARNING")

    def test_a_seeded_run_is_the_same_on_every_engine_and_when_saved(self):
        words = ["--cpus=3", "--schedule=9",
                 *self.system("soak 0.02 1\npoweroff", [program("soak")])]
        whole = self.to_the_end(*words)
        self.assertIn(" 0 wrong", whole.stdout)
        first = self.relay(count_of(whole) * 19 // 20, *ENGINES[0], *words, "--save=late")
        rest = self.to_the_end(*ENGINES[-1], "--restore=late")
        self.assertEqual((first + rest.stdout, count_of(rest)), (whole.stdout, count_of(whole)))

    def test_the_check_is_silent_while_threads_map_protect_fork_and_swap(self):
        faults, transcript = soak(0.2, ["--timeout=600", "--cpus=3", "--schedule=1", "--check-tlb"])
        self.assertEqual(faults, [], transcript)

    @only_on("alpha")
    def test_a_shootdown_that_is_taken_out_is_found_and_its_seed_repeats(self):
        def hunt(vmlinux, kind, *options):
            self.write("shootdown.test", f"test-arguments: {kind}\n")
            return self.faultline("test", "--cpus=2", "--check-tlb", "--kernel", vmlinux, *options,
                                  victim, timeout=1200)

        source = ROOT / "tests/system/linux/guest/shootdown.c"
        victim = self.compile(source, "-D_GNU_SOURCE", "-pthread", name="shootdown")
        for kind in "page", "mm":
            with self.subTest(kind):
                self.assert_status(hunt(drivers_kernel(), kind, "--schedules=1"), 0)
                broken = kernel_without_shootdown_in(f"flush_tlb_{kind}")
                self.assert_status(hunt(broken, kind, "--schedules=20"), 1)
                words = self.system(f"shootdown {kind}\npoweroff", [program("shootdown")], broken)
                words += ["--cpus=2", "--check-tlb", "--schedule=1"]
                reports = {self.boot(*engine, *words).stderr for engine in (ENGINES[0], [])}
                self.assertEqual(len(reports), 1)
                self.assertRegex(reports.pop(),
                                 r"changed at .*, on processor 0\n +used at .*, on processor 1")

    @only_on("alpha")
    def test_the_vm_selftests_give_qemus_verdicts(self):
        def verdicts_under(command):
            process = self.spawn(command)
            output = self.read_until(process.stdout.fileno(), b"@@ end")
            process.kill()
            return verdicts(output.decode(errors="replace"))

        programs, _ = selftests.programs()
        script = "".join(f"echo @@ {path.name}\n{path.name}\n" for path in programs)
        initrd = self.write("initrd", initramfs(
            user_space(f"cd /tmp\n{script}echo @@ end\npoweroff", programs)))
        machine = drivers_kernel(), initrd, f"{CONSOLE} quiet sysctl.vm.overcommit_memory=1", "512M"
        expected = verdicts_under([*qemu_command(*machine), "-smp", 2])
        self.assertEqual(list(expected), [path.name for path in programs])
        for options in ["--cpus=4"], ["--cpus=2", "--deterministic"]:
            with self.subTest(options):
                self.assertEqual(verdicts_under(faultline_command(*machine) + options), expected)
