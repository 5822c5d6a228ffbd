"""Running backwards over transfers to and from an IDE disk in a qcow2 image."""

import os
import re

from kernels.support import ENGINES, SECTOR, bare_kernel
from system.cli.test_disks import NUMBERED_SECTORS, DiskCase
from system.debug.remote import gdb, in_order

FIRST_DMA, DMA_TARGET = 5, 200  # the sectors that the kernel reads, and then overwrites


class Backwards(DiskCase):
    def test_a_replay_gets_the_old_sectors_and_leaves_the_image_alone(self):
        os.truncate(self.write("raw", NUMBERED_SECTORS), SECTOR << 29)
        words = ["--deterministic", "--kernel", bare_kernel("ide"), "--disk", "disk,bus=ide",
                 "--cdrom", self.write("cd", NUMBERED_SECTORS)]
        script = ["break run_engine", "continue", "p/d data[0]", "continue", "p/d data[0]",
                  "continue", "continue", "p/d data[0]", "shell stat -c changed:%y disk",
                  *["reverse-continue"] * 3, "p/d data[0]", "continue", "p/d data[0]",
                  "continue", "continue", "p/d data[0]", "shell stat -c changed:%y disk",
                  "delete", "continue"]
        # What the kernel has read: sector 15 by PIO, then two by DMA, then its copy of the second.
        values = [rf"\$\d = {value}\n" for value in (15, FIRST_DMA, FIRST_DMA + 1)]
        for engine in ENGINES:
            with self.subTest(engine):
                self.assert_status(self.shell("qemu-img convert -O qcow2 raw disk"), 0)
                transcript = gdb("boot", [*engine, *words], script, cwd=self.folder)
                in_order(self, transcript, *values, *values, "passed")
                before, after = re.findall(r"changed:\d.*", transcript)
                self.assertEqual(before, after)
                self.assert_status(self.shell(
                    f"qemu-img check disk && qemu-io -c 'read -P {FIRST_DMA + 1} "
                    f"{DMA_TARGET * SECTOR} 10' disk"), 0)
