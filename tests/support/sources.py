"""The upstream source of Debian packages that have no binary package of source."""

import re
import subprocess
import tempfile
from pathlib import Path

from support.common import cached


def apt_for_sources():
    """A command for apt that knows the sources of the system's own archives.

    Its settings and lists are in the cache, so the system's own stay as they are.
    """
    def command(folder):
        return ["apt-get", "-qq", "-oDir::Etc::SourceList=/dev/null",
                f"-oDir::Cache={folder}/cache", f"-oDir::Etc::SourceParts={folder}/parts",
                f"-oDir::State::Lists={folder}/lists"]

    def fill(folder):
        for name in ["parts", "lists/partial", "cache"]:
            (folder / name).mkdir(parents=True)
        for path in [Path("/etc/apt/sources.list"), *Path("/etc/apt/sources.list.d").glob("*")]:
            if path.is_file() and "debian" in path.read_text():
                text = re.sub(r"^(Types: )?deb\b(?!-).*?(?=$| \[| \w+:)", r"\1deb-src",
                              path.read_text(), flags=re.MULTILINE)
                (folder / "parts" / path.name).write_text(text)

    apt = command(cached("apt-sources", fill))
    subprocess.run([*apt, "update"], check=False)  # one archive without sources is no failure
    return apt


def debian_source(package):
    """A folder with the source of `package`, without Debian's patches. It is not to be changed."""
    def fill(folder):
        with tempfile.TemporaryDirectory() as downloads:
            subprocess.run([*apt_for_sources(), "source", "--download-only", package],
                           cwd=downloads, check=True)
            archive = next(path for path in Path(downloads).glob("*.orig.tar.*")
                           if path.suffix != ".asc")
            subprocess.run(["tar", "-xf", archive, "-C", folder, "--strip-components=1"],
                           check=True)

    return cached(f"source-{package}", fill)
