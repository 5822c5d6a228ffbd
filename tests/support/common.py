"""What the test scripts share: the build's programs, the cache and the closing line."""

import fcntl
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("BUILD", "build")
FAULTLINE = BUILD / "faultline"
FAULTLINE_CC = BUILD / "faultline-cc"
CACHE = Path(os.environ.get("FAULTLINE_CACHE", Path.home() / ".cache" / "faultline"))
ALPHA_CC = ["alpha-linux-gnu-gcc", "-static", "-Wl,--no-relax"]
# As in `make linux ARCH=ia64`.
ARCH = "ia64" if os.environ.get("ARCH") == "ia64" else "alpha"


def cached(name, make):
    """The folder `name` in the cache. `make` fills it the first time; it appears only if whole."""
    folder = CACHE / name
    if folder.exists():
        return folder
    CACHE.mkdir(parents=True, exist_ok=True)
    # A second caller waits for the first, whose half-made folder it would otherwise delete.
    with open(CACHE / f".{name}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not folder.exists():
            partial = CACHE / (name + ".partial")
            shutil.rmtree(partial, ignore_errors=True)
            partial.mkdir()
            make(partial)
            partial.rename(folder)
    return folder


def package_version(name):
    return subprocess.check_output(["dpkg-query", "-W", "-f", "${Version}", name],
                                   text=True).replace(":", "_")


def gcc_source(part, depth):
    """One folder of the package gcc-12-source; `depth` is its number of path components."""
    archive = next(Path("/usr/src/gcc-12").glob("gcc-12*.tar.xz"))
    return cached(f"gcc-{Path(part).name}-{package_version('gcc-12-source')}",
                  lambda folder: subprocess.run(
                      ["tar", "-xf", archive, "-C", folder, f"--strip-components={depth + 1}",
                       "--wildcards", "--no-wildcards-match-slash", f"*/{part}"], check=True))


def in_parallel(function, items):
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(function, items))


def finish(suite, passed, failures):
    for failure in failures[:40]:
        print("FAIL", failure)
    print(f"{suite}: {passed} passed, {len(failures)} failed")
    sys.exit(1 if failures or not passed else 0)
