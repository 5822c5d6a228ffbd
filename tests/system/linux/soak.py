"""Soaks SMP Linux in threads that map, protect, fork and swap.

Usage: soak.py SECONDS [OPTION...]. The seconds are the guest's, and the options faultline boot's.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

from support.common import ARCH
from system.linux.build import drivers_kernel, initramfs
from system.linux.system import CONSOLE, faultline_command, make_swap, program, user_space

MEMORY_MEGABYTES, COLD_MEGABYTES = (96, 72) if ARCH == "ia64" else (48, 32)


def soak(seconds, options):
    """What went wrong, as a list, and all that the guest and Faultline said."""
    script = f"swapon /dev/vda\nsoak {seconds} {COLD_MEGABYTES}\ncat /proc/vmstat\npoweroff\n"
    with tempfile.TemporaryDirectory() as folder:
        initrd, swap = Path(folder, "initrd"), Path(folder, "swap")
        initrd.write_bytes(initramfs(user_space(script, [program("soak")])))
        make_swap(swap)
        command = faultline_command(drivers_kernel(), initrd, f"{CONSOLE} quiet",
                                    f"{MEMORY_MEGABYTES}M")
        result = subprocess.run([*command, "--disk", swap, *map(str, options)], text=True,
                                stdin=subprocess.DEVNULL, capture_output=True, errors="replace")
    demands = {
        f"the exit status is {result.returncode}": result.returncode == 0,
        "the threads did not all end well": re.search(r"soak:.* 0 wrong", result.stdout),
        "nothing was swapped in": re.search(r"pswpin [1-9]", result.stdout),
        "the kernel complained": not re.search("Oops|BUG|WARNING|detected stall", result.stdout),
        "a stale TLB entry was used": "stale TLB" not in result.stderr,
    }
    said = [line for line in result.stdout.splitlines()
            if line.startswith("pswp") or not re.fullmatch(r"\w+ \d+", line)]
    faults = [fault for fault, is_met in demands.items() if not is_met]
    return faults, "\n".join([*said, result.stderr])


if __name__ == "__main__":
    faults, transcript = soak(sys.argv[1], sys.argv[2:])
    print(transcript)
    sys.exit("; ".join(faults) or 0)
