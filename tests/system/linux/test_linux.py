"""Unmodified Linux, from a kernel file and from a disk."""

import functools
import gzip
import math
import re
import subprocess
import time

from kernels.support import ENGINES, BootCase, add_loader
from support.common import ARCH, ROOT
from system.linux import selftests
from system.linux.build import defconfig_kernel, initramfs, kernel
from system.linux.system import (COMPILERS, CONSOLE, PAGE_BYTES, SMALL_MEMORY, faultline_command,
                                 make_ext2, make_swap, only_on, program, qemu_command, user_space)

LIBM = "/lib/libm.so.6.1" if ARCH == "alpha" else "nowhere"
DYNAMIC_OUTPUT = f"cos(1) = {math.cos(1):.12f}, from {LIBM}; the threads counted 400000"
ROOT_ON_DISK = f"{CONSOLE} root=/dev/vda rw init=/init"


class Linux(BootCase):
    def from_initramfs(self, script, programs=(), vmlinux=None):
        initrd = self.write("initrd", initramfs(user_space(script, programs)))
        return ["--kernel", vmlinux or kernel(), "--initrd", initrd, "--append", CONSOLE]

    def root(self, script, name="root"):
        return make_ext2(self.folder / f"{name}.img", user_space(script))

    def from_root(self, image):
        return ["--kernel", kernel(), "--disk", image, "--append", ROOT_ON_DISK]

    def output_of(self, *words, **how):
        result = self.boot(*words, **how)
        self.assert_status(result, 0)
        self.assertNotRegex(result.stdout, "Oops|BUG|WARNING|I/O error|machine check")
        return result.stdout

    def assert_files_whole(self, image, count):
        check = subprocess.run(["/sbin/e2fsck", "-fn", image], capture_output=True, text=True)
        self.assertEqual(check.returncode, 0, check.stdout)
        for number in range(count):
            found = subprocess.run(["/sbin/debugfs", "-R", f"cat /tmp/{number}", image],
                                   capture_output=True, text=True).stdout
            wanted = "".join(f"{number} {line}\n" for line in range(number * number * 20))
            self.assertTrue(found == wanted, f"file {number} differs")

    def test_commands_typed_at_the_prompt_run(self):
        output = self.output_of(*self.from_initramfs(""), input="dynamic\nnothing\npoweroff\n")
        self.assertIn(DYNAMIC_OUTPUT, output)
        self.assertIn("nothing: status 127", output)

    def test_a_reader_loses_none_of_4_mb_with_echo_on(self):
        text = "".join(f"{number:063}\n" for number in range(1 << 16))
        wanted = functools.reduce(lambda hash, byte: (hash * 31 + byte) % 2**32, text.encode(), 0)
        system = self.from_initramfs("tally\npoweroff", [program("tally")])
        for options in [], ["--deterministic"]:
            with self.subTest(options):
                # Were the first end lost, another would come.
                output = self.output_of(*system, *options, input=text + "end\n" * 100000)
                self.assertIn(f"tally: {len(text)} bytes, hash {wanted}", output[-100000:])

    def test_a_gzip_kernel_boots(self):
        packed = self.write("vmlinux.gz", gzip.compress(kernel().read_bytes(), 1))
        self.assertIn(DYNAMIC_OUTPUT,
                      self.output_of(*self.from_initramfs("dynamic\npoweroff", vmlinux=packed)))

    def test_an_ext2_root_runs_dynamic_programs(self):
        for number, engine in enumerate(ENGINES):
            with self.subTest(engine):
                image = self.root("dynamic\nfiles /tmp 12\npoweroff", f"root{number}")
                self.assertIn(DYNAMIC_OUTPUT, self.output_of(*engine, *self.from_root(image)))
                self.assert_files_whole(image, 12)

    def test_memory_survives_swapping(self):
        image = self.root("swapon /dev/vdb\nfill 72 3\ncat /proc/vmstat\npoweroff")
        swap = make_swap(self.folder / "swap.img")
        for engine in ENGINES:
            with self.subTest(engine):
                output = self.output_of(*engine, *self.from_root(image), "--disk", swap,
                                        "--memory", SMALL_MEMORY, "--snapshot")
                self.assertIn("fill: 9216 pages, 0 wrong", output)
                for counter in "pswpin", "pswpout":
                    self.assertGreater(int(re.search(rf"{counter} (\d+)", output)[1]),
                                       (72 << 20) // PAGE_BYTES)

    def test_what_was_synced_survives_sigkill(self):
        image = self.root("files /tmp 40")
        process = self.start(*self.from_root(image))
        self.read_until(process.stdout.fileno(), b"files: synced")
        process.kill()
        process.wait()
        self.assert_files_whole(image, 40)

    def test_a_snapshot_leaves_the_image_untouched(self):
        image = self.root("cat /tmp/1\nfiles /tmp 3\nreboot")
        before = image.read_bytes()
        process = self.start(*self.from_root(image), "--snapshot")
        # The guest finds its own files after the reboot.
        self.assertIn(b"cat: No such file", self.read_until(process.stdout.fileno(), b"1 19\r\n"))
        process.terminate()
        process.wait()
        self.assertTrue(image.read_bytes() == before)

    def test_no_reboot_ends_the_run(self):
        output = self.output_of(*self.from_initramfs("reboot"), "--no-reboot")
        self.assertEqual(output.count("Run /init"), 1)

    def test_eight_gigabytes_hold_programs_and_take_dma(self):
        image = self.root("cat /proc/meminfo\nfill 16 2\nfiles /tmp 12\npoweroff")
        output = self.output_of(*self.from_root(image), "--memory", "8G")
        self.assertGreater(int(re.search(r"MemTotal: *(\d+)", output)[1]), 7.8 * 2**20)
        self.assertIn("fill: 2048 pages, 0 wrong", output)
        self.assert_files_whole(image, 12)

    def test_six_disks_each_have_their_own_contents(self):
        names = "abcdef"
        script = "".join(f"mount /dev/vd{name} /mnt\ncat /mnt/name\numount /mnt\n"
                         for name in names)
        disks = [f"--disk={make_ext2(self.folder / f'{name}.img', {'name': f'<{name}>'}, 1)}"
                 for name in names]
        output = self.output_of(*self.from_initramfs(script + "echo\npoweroff"), *disks)
        # Linux for Itanium remarks on each mount.
        self.assertIn("<a><b><c><d><e><f>", re.sub("ext2 filesystem being .*\n", "", output))

    @only_on("alpha")
    def test_the_date_is_the_hosts(self):
        before = time.time()
        output = self.output_of(*self.from_initramfs("poweroff", vmlinux=defconfig_kernel()))
        date = int(re.search(r"setting system clock to .* \((\d+)\)", output)[1])
        self.assertTrue(before - 2 <= date <= time.time(), date)

    def test_deterministic_runs_are_identical_on_every_engine(self):
        image = self.root("dynamic\nfiles /tmp 8\nsleep 2\ncat /proc/stat\npoweroff")
        runs = []
        for engine in [[], [], *ENGINES]:
            result = self.boot(*engine, *self.from_root(image), "--snapshot", "--deterministic",
                               "--stats", "--memory", "128M")
            self.assertIn(DYNAMIC_OUTPUT, result.stdout)
            runs.append(result.stdout + re.search(r"instructions +\d+", result.stderr)[0])
        for run in runs[1:]:
            self.assertEqual(run, runs[0])

    @only_on("ia64")
    def test_20_deterministic_boots_are_identical(self):
        words = [*self.from_initramfs("dynamic\ncat /proc/stat\npoweroff"), "--cpus=2",
                 "--deterministic", "--stats", "--memory=128M"]
        runs = [self.boot(*words) for _ in range(20)]
        self.assertIn(DYNAMIC_OUTPUT, runs[0].stdout)
        self.assertEqual(len({(run.stdout, *re.findall(r"instructions +\d+", run.stderr))
                              for run in runs}), 1)

    @only_on("ia64")
    def test_pagebench_gives_the_native_checksums_and_the_tlb_check_is_silent(self):
        def checksums(output):
            return re.findall(r"^END (\w+ \w+)", output, re.M)

        flags = ["-O2", "-ffp-contract=off", f"-DPAGE_BYTES={PAGE_BYTES}",
                 ROOT / "tests/bench/pagebench.c", "-o"]
        subprocess.run(["gcc", *flags, self.folder / "native"], check=True)
        subprocess.run([*COMPILERS[ARCH], *flags, self.folder / "pagebench"], check=True)
        native = subprocess.check_output([self.folder / "native", "7"], text=True)
        words = self.from_initramfs("/bin/pagebench 7\npoweroff", [self.folder / "pagebench"])
        result = self.boot(*words, "--memory=1G", "--check-tlb")
        self.assertIn("DONE", result.stdout)
        self.assertEqual((checksums(result.stdout), result.stderr), (checksums(native), ""))

    @only_on("ia64")
    def test_the_firmware_gives_the_date_the_mmus_shape_and_lasting_variables(self):
        script = "variable\ncat /proc/pal/cpu0/vm_info /proc/pal/cpu0/tr_info\npoweroff"
        before = time.time()
        words = self.from_initramfs(script, [program("variable")])
        output = self.output_of(*words, "--memory=200M")
        self.assertNotRegex(output, r"(?i)ACPI.*(error|warning|exception)|(PAL|SAL|EFI).*failed")
        self.assertTrue(before - 2 <= int(re.findall(r"date: (\d+)", output)[-1]) <= time.time())
        self.assertRegex(output, "Restarting system(?s:.*)variable: kept")
        self.assertRegex(output, r"Virtual Address Space +: 51 bits(?s:.*)DTR0: ")

    @only_on("alpha")
    def test_a_loader_starts_linux_from_the_boot_block(self):
        image = self.root("cat /proc/cmdline\ndynamic\npoweroff")
        add_loader(image, {"vmlinux": kernel()})
        for engine in ENGINES:
            with self.subTest(engine):
                output = self.output_of(*engine, "--disk", image, "--boot-file", "vmlinux",
                                        "--boot-flags", ROOT_ON_DISK)
                self.assertIn(f"\n{ROOT_ON_DISK}\n{DYNAMIC_OUTPUT}", output)

    @only_on("alpha")
    def test_defconfig_boots(self):
        words = self.from_initramfs("dynamic\npoweroff", vmlinux=defconfig_kernel())
        for engine in ENGINES:
            with self.subTest(engine):
                self.assertIn(DYNAMIC_OUTPUT, self.output_of(*engine, *words))

    @only_on("alpha")
    def test_the_vm_selftests_give_qemus_verdicts(self):
        programs, _ = selftests.programs()
        script = "".join(f"echo @@ {path.name}\n{path.name}\n" for path in programs)
        initrd = self.write("initrd", initramfs(
            user_space(f"cd /tmp\n{script}echo @@ end\npoweroff", programs)))
        for name, vmlinux in ("small", kernel()), ("defconfig", defconfig_kernel()):
            # mremap_test maps gigabytes and touches little of them.
            machine = vmlinux, initrd, f"{CONSOLE} quiet sysctl.vm.overcommit_memory=1", "512M"
            expected = self.verdicts_under(qemu_command(*machine))
            self.assertEqual(list(expected), [path.name for path in programs])
            statuses = {program: status for program, (status, _) in expected.items()}
            self.assertEqual(selftests.complaints(name, statuses), [])
            for engine in ENGINES:
                with self.subTest((name, engine)):
                    self.assertEqual(self.verdicts_under(faultline_command(*machine) + engine),
                                     expected)

    def verdicts_under(self, command):
        process = self.spawn(command)
        output = self.read_until(process.stdout.fileno(), b"@@ end")
        process.kill()
        return verdicts(output.decode(errors="replace"))


def verdicts(output):
    """For each program, its exit status and the verdict of each of its cases."""
    found = {}
    for part in output.replace("\r", "").split("@@ ")[1:-1]:
        name = part.split()[0]
        status = re.search(rf"{name}: status (\d+)$", part, re.M)
        found[name] = (int(status[1]) if status else 0,
                       re.findall(r"^(?:not )?ok \d+(?: # SKIP)?|\[(?:PASS|FAIL)\]", part, re.M))
    return found
