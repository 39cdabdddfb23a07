"""Link pinray's programs with Mesa's compilers for a Radeon and for Apple's M1, and count their registers.

The arguments are Python scripts, whose programs are then taken in place of the workloads', and need only link.
"""

import json
import os
import re
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import debian
import programs
from programs import Program

from setting_up.steps import SetupError

MOST_REGISTERS = 96  # on the Radeon, in a default frame


class Driver(NamedTuple):
    """A driver whose kernel half is a shim, and the pattern of the statistics that it prints for each shader."""

    device: str
    shim: str
    variables: dict[str, str]
    statistics: str


RADEON = Driver(
    "Radeon RX 6800",
    "libamdgpu_noop_drm_shim.so",
    {"AMDGPU_GPU_ID": "navi21", "AMD_DEBUG": "cs,vs,gs,ps,stats,shaderdb"},
    r" VGPRS: (?P<registers>\d+) .* Scratch: (?P<scratch>\d+) Max Waves: (?P<occupancy>\d+) "
    r".* Spilled VGPRs: (?P<spills>\d+)",
)
M1 = Driver(
    "Apple M1",
    "libasahi_noop_drm_shim.so",
    {"AGX_MESA_DEBUG": "shaderdb,precompile"},
    r"(?P<registers>\d+) gprs, .* (?P<scratch>\d+) scratch, (?P<occupancy>\d+) threads, .* (?P<spills>\d+):\d+ spills",
)


class Cost(NamedTuple):
    """Of a program's worst stage. Scratch is the memory that holds spills, and arrays that fit in no registers."""

    registers: int = 0
    spills: int = 0
    scratch: int = 0
    occupancy: int = 0
    refusal: str = ""

    def __str__(self) -> str:
        return "".join(f"{'-' if self.refusal else figure:>8}" for figure in self[:4])


def cost_in(output: str, driver: Driver) -> Cost:
    if refusal := re.search("REFUSED (.*)", output):
        return Cost(refusal=refusal[1])
    stages = [match.groupdict() for match in re.finditer(driver.statistics, output)]
    if not stages:
        raise SetupError(f"the {driver.device}'s compiler gave no statistics, but:\n{output}")
    most = (max(int(stage[name]) for stage in stages) for name in ("registers", "spills", "scratch"))
    return Cost(*most, occupancy=min(int(stage["occupancy"]) for stage in stages))


def faults(radeon: Cost, m1: Cost, is_default: bool) -> list[str]:
    found = []
    for driver, cost in (RADEON, radeon), (M1, m1):
        if cost.refusal:
            found.append(f"the {driver.device} refuses it: {cost.refusal}")
        if is_default and cost.spills:
            found.append(f"it spills {cost.spills} registers on the {driver.device}")
    if is_default and radeon.registers > MOST_REGISTERS:
        found.append(f"it takes {radeon.registers} registers on the {RADEON.device}, of {MOST_REGISTERS} allowed")
    return found


def costs_on(driver: Driver, linked: Sequence[Program]) -> list[Cost]:
    python, variables = debian.python_on_newest_mesa(driver.shim)
    result = subprocess.run(
        [*python, Path(__file__).with_name("link.py")],
        input=json.dumps([program.sources for program in linked]),
        env=os.environ | variables | driver.variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    device, *outputs = result.stdout.split("\f")
    if driver.device not in device:
        raise SetupError(f"Mesa did not stand in for the {driver.device}: {device}")
    if result.returncode:
        raise SetupError(f"the {driver.device}'s compiler crashed after {len(outputs) - 1} programs: {outputs[-1]}")
    print(device.splitlines()[-1])  # The driver's own shaders come before its name.
    return [cost_in(output, driver) for output in outputs[:-1]]


def run(arguments: Sequence[str]) -> int:
    debian.python_on_newest_mesa()  # It is unpacked now, or both threads would do so.
    default = set() if arguments else programs.of_default_frames()
    every = set().union(*map(programs.of_script, arguments)) or programs.of_all_workloads()
    linked = sorted(every, key=lambda program: (program in default, program))
    with ThreadPoolExecutor() as pool:
        radeon, m1 = pool.map(costs_on, (RADEON, M1), (linked, linked))

    print(f"\n{'* in a default frame':30}{RADEON.device:>32}{M1.device:>32}")
    columns = "regs spills scratch waves halves spills scratch threads"
    print(f"{'':30}{''.join(f'{column:>8}' for column in columns.split())}  switches")
    failures = []
    for program, *costs in zip(linked, radeon, m1, strict=True):
        print(f"{'*' if program in default else ' '} {program.name:28}{costs[0]}{costs[1]}  {program.switches}")
        failures += [f"{program.name}: {fault}\n    {program.switches}" for fault in faults(*costs, program in default)]
    print(*failures, f"{len(linked)} programs, {len(failures)} faults", sep="\n")
    return int(bool(failures))
