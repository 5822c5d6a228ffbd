#!/usr/bin/env python3
"""The same integer programs built with --abi vms and for the default ABI, and run in turn."""

import sys

from bench.measure import medians
from bench.programs import run_workload
from bench.real import build
from bench.real.workloads import chosen, inputs
from support.common import BUILD, FAULTLINE, FAULTLINE_CC

ABIS = ["default", "vms"]
NAMES = ["gzip", "gunzip", "bzip2", "regex", "demangle"]
ROUNDS = 7


def prepare(abi, workloads):
    folder = BUILD / "tests/vms-speed" / abi
    folder.mkdir(parents=True, exist_ok=True)
    # With VMS defined, the programs would choose other code, and zlib would write another header.
    build.COMPILERS[abi] = [FAULTLINE_CC, "--abi", abi, "-g0", "-UVMS"]
    for builder in {build.BUILDERS[workload.words[0]] for workload in workloads}:
        builder(folder, abi)
    return folder


def run(folder, workload, data, sums):
    """Gives the processor time, and adds the output's checksum to `sums`."""
    (folder / workload.input).write_bytes(data)
    result = run_workload([FAULTLINE, "run"], folder, workload)
    sums.add(result.checksum)
    return result.processor_seconds


def main():
    workloads = chosen(sys.argv[1:] or NAMES)
    folders = [prepare(abi, workloads) for abi in ABIS]
    data = inputs()
    for workload in workloads:
        sums = set()
        default, native = medians(lambda folder: run(folder, workload, data[workload.input], sums),
                                  folders, ROUNDS)
        if len(sums) != 1:
            sys.exit(f"{workload.name}: the outputs differ")
        print(f"{workload.name}: default ABI {default:.3f} s, --abi vms {native:.3f} s: "
              f"{native / default:.2f} times as long", flush=True)


if __name__ == "__main__":
    main()
