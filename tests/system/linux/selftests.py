"""The kernel's own tools/testing/selftests/vm programs, built for Alpha or Itanium."""

import re
import shutil
import subprocess

from support.common import ARCH, cached, in_parallel
from support.known import because, shrinkage, surprises
from system.linux.build import cache_name, extract
from system.linux.system import COMPILERS

FOLDER = "tools/testing/selftests"
FLAGS = ["-O1", "-w"]

KNOWN_PROGRAMS = 27
UNBUILT = {**because("Debian has no libnuma for either", "ksm_tests migration"),
           **because("Debian has no libcap for either", "memfd_secret mlock-random-test")}
# Those that end with a status other than 0 on the small kernel, under QEMU too.
FAILING_ON_SMALL = {
    **because("Alpha Linux has no huge pages",
              "hugepage-mmap hugepage-mremap hugepage-vmemmap hugetlb-madvise khugepaged "
              "map_hugetlb split_huge_page_test transhuge-stress"),
    **because("it needs a test driver in the kernel", "gup_test hmm-tests"),
    **because("the kernel has no /proc/self/smaps", "madv_populate soft-dirty"),
    "hugepage-shm": "the kernel has no System V shared memory",
    "map_populate": "the kernel has no sockets",
    "mrelease_test": "the kernel has no process_mrelease",
    "on-fault-limit": "it runs as root, whom the limit on locked memory does not bind",
    "userfaultfd": "it needs arguments, and a kernel with userfaultfd",
}
FAILING_ON_ITANIUM = {
    **because("no huge pages are reserved", "hugepage-shm hugepage-vmemmap map_hugetlb"),
    **because("it needs a file in a mounted hugetlbfs",
              "hugepage-mmap hugepage-mremap hugetlb-madvise"),
    **because("Linux/ia64 has no transparent huge pages",
              "khugepaged split_huge_page_test transhuge-stress"),
    **{name: FAILING_ON_SMALL[name]
       for name in ("gup_test", "hmm-tests", "mrelease_test", "on-fault-limit")},
    "soft-dirty": "Linux/ia64 has no soft-dirty bit",
    "userfaultfd": "it needs arguments",
}
FAILING = {"small": FAILING_ON_SMALL, "ia64": FAILING_ON_ITANIUM}
KNOWN_PASSES = KNOWN_PROGRAMS - len(UNBUILT) - len(FAILING_ON_SMALL)


def build_all(folder, arch):
    source = folder / "source"
    extract(source, f"{FOLDER}/vm", f"{FOLDER}/kselftest*.h", "tools/include", "mm/gup_test.h",
            "lib/test_hmm_uapi.h", "include/vdso/time64.h")
    tests = source / FOLDER / "vm"
    # Programs that the Makefile names before its first conditional are for every architecture.
    portable = (tests / "Makefile").read_text().split("\nifeq ($(MACHINE),x86_64)")[0]

    def build(name):
        helper = ["vm_util.c"] if "vm_util.h" in (tests / f"{name}.c").read_text() else []
        result = subprocess.run([*COMPILERS[arch], *FLAGS, f"-I{source}", f"{name}.c", *helper,
                                 "-o", folder / name], cwd=tests, capture_output=True, text=True)
        if result.returncode:
            (folder / f"{name}.errors").write_text(result.stderr)

    in_parallel(build, re.findall(r"^TEST_GEN_(?:FILES|PROGS) \+?= (\S+)$", portable, re.M))
    shutil.rmtree(source)


def programs(arch=ARCH):
    """Those that build, and the names of those that do not."""
    name = cache_name("selftests" if arch == "alpha" else f"selftests-{arch}", FLAGS)
    paths = sorted(cached(name, lambda folder: build_all(folder, arch)).iterdir())
    return [path for path in paths if not path.suffix], [path.stem for path in paths if path.suffix]


def complaints(kernel_name, statuses):
    """What is unexpected in the exit statuses, by program."""
    built, unbuilt = programs()
    failing = [name for name, status in statuses.items() if status != 0]
    found = [*shrinkage("selftests", len(built) + len(unbuilt), KNOWN_PROGRAMS),
             *shrinkage("that end with 0", len(statuses) - len(failing), KNOWN_PASSES),
             *surprises("fails to build", unbuilt, UNBUILT)]
    if kernel_name in FAILING:
        found += surprises("fails", failing, FAILING[kernel_name])
    return found
