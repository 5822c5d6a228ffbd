"""scripts/need-packages, with stand-ins for apt and all else that would touch the machine."""

import subprocess

from case import Case
from support.common import ROOT

# It fails with the message in the file `error` for as many calls of each kind as `failures` says.
APT_GET = """
case "$*" in *install*) action=install ;; *) action=update ;; esac
echo "$action" >>calls
[ "$(grep -c "$action" calls)" -gt "$(cat failures)" ] || { cat error >&2; exit 100; }
"""
LOCKED = "E: Could not get lock /var/lib/apt/lists/lock. It is held by process 7 (apt-get)\n"


class NeedPackages(Case):
    def need(self, error, failures):
        for name, script in {"apt-get": APT_GET, "dpkg-query": "exit 1", "sleep": "",
                             "sudo": 'exec "$@"'}.items():
            self.write(f"bin/{name}", f"#!/bin/sh\n{script}\n").chmod(0o755)
        self.write("error", error)
        self.write("failures", str(failures))
        result = subprocess.run([ROOT / "scripts/need-packages", "absent"], cwd=self.folder,
                                env={"PATH": f"{self.folder}/bin:/usr/bin:/bin"},
                                capture_output=True, text=True)
        return result, (self.folder / "calls").read_text().split()

    def test_it_waits_for_another_apt(self):
        result, calls = self.need(LOCKED, 2)
        self.assert_status(result, 0)
        self.assertEqual(calls, ["update"] * 3 + ["install"] * 3)
        self.assertIn("Waiting for another apt", result.stderr)

    def test_it_waits_when_apt_gives_up_on_dpkgs_lock(self):
        result, calls = self.need("E: Unable to acquire the dpkg frontend lock "
                                  "(/var/lib/dpkg/lock-frontend), is another process using it?", 1)
        self.assert_status(result, 0)
        self.assertEqual(calls, ["update"] * 2 + ["install"] * 2)

    def test_any_other_failure_ends_it_at_once(self):
        result, calls = self.need("E: Unable to locate package absent\n", 2)
        self.assert_status(result, 1)
        self.assertEqual(calls, ["update", "install"])
        self.assertIn("Unable to locate", result.stderr)
