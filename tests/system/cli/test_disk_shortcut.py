"""Reading and writing the plain clusters of a qcow2 image without qemu-nbd."""

import os
import shutil
import signal
import subprocess
import time

from kernels.support import SECTOR, bare_kernel
from system.cli.test_disks import DiskCase

# The kernel expects zeros at both ends of each sector that it has not written.
CONTENTS = b"".join(bytes(8) + b"%16d" % number * 31 + bytes(8) for number in range(1 << 15))
CONVERT = "qemu-img convert -O qcow2"
OVERLAY = "qemu-img create -f qcow2 -F qcow2 -b base"


class Shortcut(DiskCase):
    def setUp(self):
        super().setUp()
        # With no sync program to wait for, the image is mapped at the same points of every run.
        (self.folder / "bin").mkdir()
        for name in "qemu-nbd", "qemu-img":
            (self.folder / "bin" / name).symlink_to(shutil.which(name))

    def exercise(self, disk, *options):
        result = self.boot("--kernel", bare_kernel("disk_cache"), "--disk", disk, *options,
                           env={"PATH": self.folder / "bin"})
        self.assertEqual((result.stdout.strip(), result.stderr), ("passed", ""))

    def test_every_layout_ends_as_a_raw_image_does(self):
        self.write("before", CONTENTS)
        self.exercise(self.write("after", CONTENTS))
        self.assert_status(self.shell(f"{CONVERT} before base && cp base base.copy"), 0)
        for make, check in [
            ("cp base disk && qemu-img snapshot -c old disk",
             "qemu-img snapshot -a old disk && qemu-img compare disk before"),
            (f"{OVERLAY} -o cluster_size=4k disk", "cmp base base.copy"),
            (f"{OVERLAY} -o extended_l2=on,cluster_size=1M disk", "cmp base base.copy"),
            (f"{CONVERT} -c -o compat=0.10 before disk", "true"),
            (f"{CONVERT} -o data_file=data before disk", "cmp data after"),
        ]:
            with self.subTest(make):
                self.assert_status(self.shell(f"rm -f disk; {make}"), 0)
                self.exercise("disk,format=qcow2")
                self.assert_status(self.shell(
                    f"qemu-img check disk && qemu-img compare disk after && {check}"), 0)

    def test_a_snapshot_leaves_the_image_alone(self):
        before = self.image("qcow2", CONTENTS).read_bytes()
        self.exercise("disk", "--snapshot")
        self.assertTrue((self.folder / "disk").read_bytes() == before)

    def test_writes_need_no_help_from_the_server_but_fail_once_it_has_died(self):
        image = self.image("qcow2", bytes(128 * SECTOR))
        process = self.start("--kernel", bare_kernel("disk_cache"), "--disk", image,
                             "--append", "killed", stderr=subprocess.PIPE)
        self.read_until(process.stdout.fileno(), b"writing")
        server = int(self.shell(f"pgrep -P {process.pid} qemu-nbd").stdout)
        end, seen = time.monotonic() + 60, set()
        while len(seen) < 4:  # of the image's states, while the server is stopped
            self.assertLess(time.monotonic(), end)
            os.kill(server, signal.SIGCONT)
            time.sleep(0.05)
            os.kill(server, signal.SIGSTOP)
            seen = {time.sleep(0.02) or image.read_bytes() for _ in range(4)}
        os.kill(server, signal.SIGKILL)
        self.read_until(process.stdout.fileno(), b"passed")
        self.assertEqual(process.wait(), 0)
        self.assertIn(b"writes may be lost: qemu-nbd has ended", process.stderr.read())
        self.assert_status(self.shell("qemu-img check disk"), 0)
