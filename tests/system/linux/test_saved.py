"""Linux, saved and restored. Every network is isolated."""

import os
import random
import signal
import subprocess
import time

from kernels.support import PATIENCE
from system.debug.remote import gdb, in_order
from system.linux.build import drivers_kernel, initramfs, kernel
from system.linux.forward import GUEST_PORT, WITH_DHCP, echo, free_port
from system.linux.system import CONSOLE, SMALL_MEMORY, make_ext2, program, user_space
from system.saved.support import SavedCase

WORK = "dynamic\nfiles /tmp 20\nsleep 1\ncat /proc/stat"


class Saved(SavedCase):
    def test_a_run_broken_at_20_points_ends_as_an_unbroken_one(self):
        image = make_ext2(self.folder / "root.img", user_space(WORK))
        words = ["--kernel", kernel(), "--disk", image, "--snapshot", "--deterministic",
                 "--memory", SMALL_MEMORY, "--append", f"{CONSOLE} root=/dev/vda rw init=/init"]
        typed = "echo typed ahead\npoweroff\n"
        whole = self.to_the_end(*words, typed=typed)
        self.assertRegex(whole.stdout, r"(?s)files: synced.*(?<!echo )typed ahead")
        self.assert_same_when_broken(whole, *words, typed=typed)

    def test_so_does_one_with_ide_qcow2_a_cd_and_a_shared_folder(self):
        script = (f"cat /dev/sr0\nshared mount trans=virtio,version=9p2000.L\n/mnt/dynamic\n{WORK}"
                  "\npoweroff")
        image = make_ext2(self.folder / "root.img", user_space(script, [program("shared")]))
        self.write("cd.iso", "on the CD\n".ljust(8192, "\n"))
        shared = self.write("share/dynamic", program("dynamic").read_bytes())
        shared.chmod(0o755)
        for path in shared, shared.parent:  # or the first run's reads would change these times
            os.utime(path, (time.time() + 3600, 0))
        for name in "whole", "broken":
            subprocess.run(["qemu-img", "convert", "-O", "qcow2", image, self.folder / name],
                           check=True)
        words = ["--kernel", drivers_kernel(), "--cdrom", "cd.iso", "--share", "share,readonly",
                 "--deterministic", "--memory", SMALL_MEMORY,
                 "--append", f"{CONSOLE} root=/dev/sda rw init=/init"]
        whole = self.to_the_end(*words, "--disk", "whole,bus=ide")
        self.assertRegex(whole.stdout, r"(?s)on the CD.*counted.*counted.*files: synced")
        self.assert_same_when_broken(whole, *words, "--disk", "broken,bus=ide")
        subprocess.run(["qemu-img", "compare", "-q", "whole", "broken"], cwd=self.folder,
                       check=True)

    def save_at_the_prompt(self, vmlinux, command_line, *words):
        initrd = self.write("initrd", initramfs(user_space("echo ready", [program("echoes")])))
        guest = self.start("--kernel", vmlinux, "--initrd", initrd, "--append", command_line,
                           "--memory", "128M", "--save", self.folder / "saved", *words,
                           stderr=subprocess.DEVNULL)
        self.read_until(guest.stdout.fileno(), b"\nready")
        guest.terminate()
        self.assertEqual(guest.wait(), 128 + signal.SIGTERM)
        initrd.unlink()
        return self.folder / "saved"

    def test_each_card_goes_on_with_its_address_behind_another_forward(self):
        data = random.Random(1).randbytes(100000)
        for card in "tulip", "virtio":
            with self.subTest(card):
                network, port = f"isolated,model={card}", free_port()
                saved = self.save_at_the_prompt(drivers_kernel(), WITH_DHCP, "--net", network)
                guest = self.start("--restore", saved, "--net",
                                   f"{network},forward={port}:{GUEST_PORT}", bufsize=0,
                                   stderr=subprocess.DEVNULL)
                guest.stdin.write(f"echoes serve {GUEST_PORT} {len(data)}\n".encode())
                self.read_until(guest.stdout.fileno(), b"listening")
                self.assertTrue(echo(port, data, PATIENCE)[0] == data, "the data changed")
        self.assert_refused(self.boot("--restore", saved, "--net", "isolated,model=tulip"),
                            "virtio-net", "other devices")

    def test_it_reboots_and_is_debugged_with_no_other_option(self):
        saved = self.save_at_the_prompt(kernel(), CONSOLE)
        guest = self.start("--restore", saved, bufsize=0)
        guest.stdin.write(b"reboot\n")
        self.assertIn(b"Linux version", self.read_until(guest.stdout.fileno(), b"\nready"))
        words = ["--restore", saved, "--input", self.write("input", "sync\n")]
        in_order(self, gdb("boot", words, ["break ksys_sync", "continue"]),
                 r"Breakpoint 1, .*ksys_sync")
