"""What the Itanium tests share."""

import subprocess
from pathlib import Path

from support.common import CACHE, FAULTLINE_CC

HERE = Path(__file__).resolve().parent
IA64_CC = [FAULTLINE_CC, "--arch", "ia64"]
IA64_GCC = CACHE / "ia64-toolchain/bin/ia64-linux-gnu-gcc"  # with glibc, and without the SDK


def assemble(source, program):
    """Links with the text at 1 MB, where the kernels expect to be."""
    subprocess.run(["ia64-linux-gnu-as", "-W", "-I", HERE, source, "-o", f"{program}.o"],
                   check=True)
    subprocess.run(["ia64-linux-gnu-ld", "-N", "--no-warn-rwx-segments", "-Ttext=0x100000",
                    "-Tdata=0x140000", f"{program}.o", "-o", program], check=True)
    return Path(program)
