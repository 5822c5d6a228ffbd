"""Builds Linux from Debian's source package, and initial file systems for it."""

import hashlib
import os
import shutil
import stat
import subprocess
import sys
from pathlib import Path

from support.common import ARCH, CACHE, ROOT, cached, package_version

SOURCE_PACKAGE = "linux-source-6.1"
PACKAGES = [SOURCE_PACKAGE, "gcc-alpha-linux-gnu", "bc", "bison", "flex", "xz-utils"]
IA64_TOOLS = CACHE / "ia64-toolchain/bin"


def turned_on(names):
    return [f"CONFIG_{name}=y" for name in names.split()]


def turned_off(names):
    return [f"# CONFIG_{name} is not set" for name in names.split()]


# On top of allnoconfig.
SMALL = [
    *turned_on("ALPHA_GENERIC PCI MATHEMU RTC_CLASS RTC_DRV_ALPHA"),
    *turned_on("TTY SERIAL_8250 SERIAL_8250_CONSOLE"),
    *turned_on("BLOCK BLK_DEV VIRTIO_MENU VIRTIO_PCI VIRTIO_PCI_LEGACY VIRTIO_BLK SWAP"),
    *turned_on("BLK_DEV_INITRD RD_GZIP EXT2_FS PROC_FS PROC_SYSCTL SYSFS DEVTMPFS SHMEM TMPFS"),
    *turned_on("BINFMT_ELF BINFMT_SCRIPT MULTIUSER FUTEX"),
    *turned_on("PRINTK BUG KALLSYMS CC_OPTIMIZE_FOR_PERFORMANCE"),
    *turned_off("ALPHA_LEGACY_START_ADDRESS"),
]

DEVICES = [
    *turned_on("SCSI BLK_DEV_SD BLK_DEV_SR ATA ATA_SFF ATA_BMDMA PATA_CMD64X"),
    *turned_on("NET INET UNIX PACKET IP_PNP IP_PNP_DHCP NETDEVICES NET_CORE VIRTIO_NET"),
    *turned_on("ETHERNET NET_VENDOR_DEC NET_TULIP TULIP"),
    *turned_on("NET_9P NET_9P_VIRTIO NETWORK_FILESYSTEMS 9P_FS"),
]

# As a distribution would build it: for several processors, with IDE, CD, network and 9P drivers.
DRIVERS = [
    *SMALL,
    *turned_on("SMP RTC_HCTOSYS FILE_LOCKING PARTITION_ADVANCED OSF_PARTITION ISO9660_FS"),
    *DEVICES,
    "CONFIG_NR_CPUS=4",
]

# The least that runs a test's program, with debug information and the kernel's scripts for gdb.
DEBUG = [
    *turned_on("EXPERT ALPHA_GENERIC PCI MATHEMU TTY SERIAL_8250 SERIAL_8250_CONSOLE PRINTK BUG"),
    *turned_on("BLK_DEV_INITRD PROC_FS DEVTMPFS BINFMT_ELF MULTIUSER FUTEX CC_OPTIMIZE_FOR_SIZE"),
    *turned_on("DEBUG_KERNEL DEBUG_INFO_DWARF_TOOLCHAIN_DEFAULT GDB_SCRIPTS"),
    *turned_off("ALPHA_LEGACY_START_ADDRESS"),
]

# On top of defconfig, which has no way to reach a root file system on this machine. Alpha's
# pgtable.h in this package does not compile with COMPACTION, and debug information only costs time.
DEFCONFIG_CHANGES = [
    *turned_on("BLK_DEV_INITRD DEBUG_INFO_NONE"),
    *turned_off("COMPACTION DEBUG_INFO_DWARF_TOOLCHAIN_DEFAULT"),
]

# One kernel serves every test on Itanium, since each takes long to build. FLATMEM keeps NUMA out,
# and EXPERT the virtual terminal, input devices and io_uring.
ITANIUM = [
    *turned_on("MCKINLEY IA64_PAGE_SIZE_16KB FLATMEM_MANUAL SMP HZ_100 EXPERT INIT_STACK_NONE"),
    *turned_on("PRINTK BUG KALLSYMS CC_OPTIMIZE_FOR_PERFORMANCE IA64_PALINFO"),
    *turned_on("SERIAL_8250 SERIAL_8250_CONSOLE SERIAL_8250_PNP RTC_CLASS RTC_DRV_EFI"),
    *turned_on("BLOCK BLK_DEV VIRTIO_MENU VIRTIO_PCI VIRTIO_PCI_LEGACY VIRTIO_BLK SWAP"),
    *turned_on("BLK_DEV_INITRD RD_GZIP EXT2_FS ISO9660_FS PROC_FS PROC_SYSCTL SYSFS DEVTMPFS"),
    *turned_on("SHMEM TMPFS HUGETLBFS BINFMT_ELF BINFMT_SCRIPT MULTIUSER FUTEX POSIX_TIMERS"),
    *turned_on("FILE_LOCKING ADVISE_SYSCALLS VM_EVENT_COUNTERS PROC_PAGE_MONITOR SYSVIPC"),
    *turned_on("USERFAULTFD EFIVAR_FS"),
    *turned_on("DEBUG_KERNEL DEBUG_INFO_DWARF_TOOLCHAIN_DEFAULT GDB_SCRIPTS"),
    *DEVICES,
    "CONFIG_NR_CPUS=4",
]


def cache_name(what, *inputs):
    """A name that changes with the source package, the compiler and `inputs`."""
    subprocess.run([ROOT / "scripts/need-packages", *PACKAGES], check=True)
    digest = hashlib.sha256(repr([package_version("gcc-alpha-linux-gnu"), *inputs]).encode())
    return f"linux-{what}-{package_version(SOURCE_PACKAGE)}-{digest.hexdigest()[:8]}"


def extract(folder, *patterns):
    """Unpacks the kernel's source into `folder`: the paths that match, or all of it."""
    folder.mkdir(exist_ok=True)
    subprocess.run(["tar", "-xf", f"/usr/src/{SOURCE_PACKAGE}.tar.xz", "-C", folder,
                    "--strip-components=1", "--wildcards",
                    *(f"{SOURCE_PACKAGE}/{pattern}" for pattern in patterns)], check=True)


def make(source, arch, *words):
    # Neither the jobs nor the variables of the make that started us are meant for this one.
    subprocess.run(["make", "-s", f"-j{os.cpu_count()}", f"ARCH={arch}",
                    f"CROSS_COMPILE={arch}-linux-gnu-", *words],
                   cwd=source, env={"PATH": f"{os.environ['PATH']}:{IA64_TOOLS}"},
                   stdout=sys.stderr, check=True)


def build_kernel(name, base, options, arch="alpha"):
    def fill(folder):
        print(f"Building Linux ({name}) in {folder}; this takes minutes, once.", file=sys.stderr)
        source = folder / "source"
        extract(source)
        start = (source / "arch/alpha/configs/defconfig").read_text() if base == "alldef" else ""
        (source / "wanted").write_text(start + "\n".join(options) + "\n")
        make(source, arch, "KCONFIG_ALLCONFIG=wanted", f"{base}config")
        make(source, arch, "vmlinux")
        if "CONFIG_GDB_SCRIPTS=y" in options:
            make(source, arch, "scripts_gdb")
            shutil.copytree(source / "scripts/gdb", folder / "scripts/gdb")
            shutil.copy(source / "vmlinux-gdb.py", folder)
        for product in "vmlinux", "System.map", ".config":
            shutil.move(source / product, folder)
        shutil.rmtree(source)

    return cached(cache_name(name, base, options), fill) / "vmlinux"


def kernel(arch=ARCH):
    """The path of a small vmlinux with a serial console, initrd, virtio-blk, ext2 and swap."""
    if arch == "ia64":
        return without_debug_information(ia64_kernel())
    return build_kernel("small", "allno", SMALL)


def drivers_kernel(arch=ARCH):
    """The same with a driver for each of the machine's devices."""
    return kernel(arch) if arch == "ia64" else build_kernel("drivers", "allno", DRIVERS)


def debug_kernel():
    """A vmlinux with DWARF and no drivers but the console's. vmlinux-gdb.py is beside it."""
    return build_kernel("debug", "allno", DEBUG)


def defconfig_kernel():
    return build_kernel("defconfig", "alldef", DEFCONFIG_CHANGES)


def ia64_kernel():
    """Linux for Itanium: SMP, every device's driver and DWARF. vmlinux-gdb.py is beside it."""
    if not (IA64_TOOLS / "ia64-linux-gnu-gcc").exists():
        sys.exit("Linux for Itanium needs its compiler: run make ia64-toolchain")
    return build_kernel("ia64", "allno", ITANIUM, arch="ia64")


def without_debug_information(vmlinux):
    """A copy of an Itanium kernel that is quicker to load and to save."""
    def fill(folder):
        subprocess.run(["ia64-linux-gnu-objcopy", "--strip-debug", vmlinux, folder / "vmlinux"],
                       check=True)

    return cached(f"{vmlinux.parent.name}-stripped", fill) / "vmlinux"


def archive_member(number, name, mode, contents=b"", device=(0, 0)):
    name = name.encode() + b"\0"
    fields = number, mode, 0, 0, 1, 0, len(contents), 0, 0, *device, len(name), 0
    head = b"070701" + b"".join(b"%08x" % field for field in fields) + name
    return b"".join(part + bytes(-len(part) % 4) for part in (head, contents))


def initramfs(files):
    """The bytes of a cpio archive with /dev/console, /proc, /sys, /tmp and `files`.

    `files` maps a name such as "init" or "bin/true" to a Path, or to the contents as bytes or
    text. All of them are executable, and their folders are made. The kernel runs "init".
    """
    files = {name.lstrip("/"): contents for name, contents in files.items()}
    folders = {"dev", "proc", "sys", "tmp"}
    folders.update(str(folder) for name in files for folder in Path(name).parents[:-1])
    members = [(folder, stat.S_IFDIR | 0o755) for folder in sorted(folders)]
    members.append(("dev/console", stat.S_IFCHR | 0o600, b"", (5, 1)))
    for name, contents in files.items():
        if isinstance(contents, Path):
            contents = contents.read_bytes()
        members.append((name, stat.S_IFREG | 0o755,
                        contents.encode() if isinstance(contents, str) else contents))
    members.append(("TRAILER!!!", 0))
    return b"".join(archive_member(number, *member) for number, member in enumerate(members, 1))


if __name__ == "__main__":
    KERNELS = {"small": kernel, "drivers": drivers_kernel, "debug": debug_kernel,
               "defconfig": defconfig_kernel, "ia64": ia64_kernel}
    print(KERNELS[sys.argv[1] if sys.argv[1:] else "small"]())
