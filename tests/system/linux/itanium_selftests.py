"""The kernel's vm selftests on Linux/ia64, held to the list in selftests.py. It needs ARCH=ia64."""

from system.cli.case import Case
from system.linux import selftests
from system.linux.build import initramfs, kernel
from system.linux.system import user_space
from system.linux.test_linux import verdicts


class Selftests(Case):
    def verdicts_of(self, commands, *options, words=""):
        """The TLB is checked meanwhile."""
        script = "".join(f"echo @@ {command.split()[0]}\n{command}\n" for command in commands)
        files = user_space(f"cd /tmp\n{script}echo @@ end\npoweroff", selftests.programs()[0])
        result = self.faultline(
            "boot", "--deterministic", "--check-tlb", "--kernel", kernel(), *options,
            "--initrd", self.write("initrd", initramfs(files)),
            "--append", f"console=ttyS0 quiet sysctl.vm.overcommit_memory=1 {words}")
        self.assertEqual((result.returncode, result.stderr), (0, ""))
        return verdicts(result.stdout)

    def test_each_passes_or_has_its_cause(self):
        names = [path.name for path in selftests.programs()[0]]
        found = self.verdicts_of(names, "--memory=512M")
        self.assertEqual(list(found), names)
        statuses = {name: status for name, (status, _) in found.items()}
        self.assertEqual(selftests.complaints("ia64", statuses), [])
        self.assertEqual(self.verdicts_of(names, "--memory=512M", "--cpus=2"), found)

    def test_a_huge_page_can_be_mapped_once_it_is_reserved(self):
        found = self.verdicts_of(["map_hugetlb"], "--memory=1G", "--cpus=2", words="hugepages=1")
        self.assertEqual(found, {"map_hugetlb": (0, [])})
