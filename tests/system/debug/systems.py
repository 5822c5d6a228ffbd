"""What differs between the architectures in the tests of a booted Linux."""

from support.common import ALPHA_CC, ARCH
from system.linux import build
from system.linux.system import PAGE_BYTES


def by_arch(alpha, ia64):
    return alpha if ARCH == "alpha" else ia64


debug_kernel = by_arch(build.debug_kernel, build.ia64_kernel)
LINUX_CC = [*by_arch(ALPHA_CC, [build.IA64_TOOLS / "ia64-linux-gnu-gcc", "-static"]),
            f"-DPAGE={PAGE_BYTES}"]
