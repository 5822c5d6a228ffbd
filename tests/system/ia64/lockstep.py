#!/usr/bin/env python3
"""Boots Linux on Itanium with the two engines in lockstep, as far as its power-off.

With --programs it runs Lua and SQLite under `faultline run` instead. Lockstep gives a program no
input, so their work is in their arguments. What they print must be as on the host.
"""

import subprocess
import sys

from bench.real.build import program
from support.common import BUILD, FAULTLINE, finish
from system.linux.build import initramfs, kernel
from system.linux.system import faultline_command, user_space

LOCKSTEP = ["--engine", "lockstep"]
SCRIPT = "dynamic\nfill 16\npoweroff\n"
EXPECTED = "the threads counted 400000", "0 wrong", "Power down"
LUA = """
local function depth(n) return n == 0 and 0 or 1 + tonumber(select(2, pcall(depth, n - 1))) end
local words, sum = {}, 0
for i = 1, 20000 do
    words[i] = string.format("%d:%.3f", i * 7919 % 10007, math.sqrt(i) / 3)
    sum = sum + i // 7 + i / 9
end
table.sort(words)
print(words[777], sum, #table.concat(words):gsub("%d%.", "%0%0"), depth(150))
"""
SQL = """
create table t as with recursive n(i) as (select 1 union all select i + 1 from n where i < 20000)
    select i, i * 7919 % 10007 as k, printf('%x', i * i) as s from n;
create index by_s on t(s);
select k % 5, count(*), sum(i), max(s) from t where s > '4' group by 1;
"""


def boots():
    initrd = BUILD / "tests/ia64-lockstep.cpio"
    initrd.write_bytes(initramfs(user_space(SCRIPT, arch="ia64")))
    command = faultline_command(kernel("ia64"), initrd, "console=ttyS0", "192M")
    for options in [], ["--translate-all"], ["--cpus", "2"]:
        result = subprocess.run([*command, *LOCKSTEP, "--deterministic", "--timeout", "600",
                                 *options], stdin=subprocess.DEVNULL, capture_output=True,
                                text=True, check=False)
        is_right = result.returncode == 0 and all(line in result.stdout for line in EXPECTED)
        yield None if is_right else f"{options}: {result.stderr or result.stdout[-500:]}"


def programs():
    for name, *arguments in ["lua", "-e", LUA], ["sqlite3", ":memory:", SQL]:
        native, itanium = (
            subprocess.run([*emulator, program(name, host), *arguments], stdin=subprocess.DEVNULL,
                           capture_output=True, text=True, check=False)
            for emulator, host in [([], "native"), ([FAULTLINE, "run", *LOCKSTEP], "ia64")])
        is_right = itanium.returncode == 0 and native.stdout and itanium.stdout == native.stdout
        yield None if is_right else f"{name}: {itanium.stderr or itanium.stdout}"


def main():
    verdicts = list(programs() if "--programs" in sys.argv else boots())
    finish("Itanium in lockstep", verdicts.count(None), [each for each in verdicts if each])


if __name__ == "__main__":
    main()
