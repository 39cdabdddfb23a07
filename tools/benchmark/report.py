"""Results as Markdown."""

import ctypes
import gc
import platform
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean

import psutil
from oracle import DEPTH_TOLERANCE, PIXELS
from plan import JOBS

Rows = Iterator[tuple[str, str]]  # what was measured, and the result

_PACKAGES = {"vtk": ("pyvista", "vtk"), "pygfx": ("pygfx", "wgpu")}


@dataclass(frozen=True)
class Result:
    job: str
    scene: str
    label: str
    contender: str
    seconds: float
    first_seconds: float
    peak_bytes: int
    device: str
    right_ids: float | None
    right_depths: float


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows))


def machine(devices: dict[str, str]) -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    cpu = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
    process = psutil.Process()
    cores = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count()
    rows = [
        (", ".join(f"{package} {version(package)}" for package in _PACKAGES.get(name, (name,))), device)
        for name, device in devices.items()
    ]
    return (
        f"{cpu}, {cores} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB; {platform.system()}, "
        f"Python {platform.python_version()}, NumPy {version('numpy')}.\n\n{table(('software', 'runs on'), rows)}"
    )


def comparison(results: list[Result], frames: int) -> str:
    ours = {(each.job, each.scene): each.seconds for each in results if each.contender == "pinray"}
    ratios = {each: each.seconds / ours[each.job, each.scene] for each in results if each.contender != "pinray"}
    jobs = list(dict.fromkeys(each.job for each in results))
    pairs = dict.fromkeys((each.job, each.contender) for each in ratios)
    blocks = [
        "## Summary",
        "The peer's time over pinray's.",
        table(("job", "peer", "scenes", "geometric mean", "worst scene"), (_summary(*pair, ratios) for pair in pairs)),
    ]
    header = ("scene", "renderer", "ms", "over pinray", "IDs right", "depths right", "first frame, ms", "peak MB")
    for job in jobs:
        rows = (_row(each, ratios.get(each)) for each in results if each.job == job)
        blocks += [f"## {JOBS[job].title}", table(header, rows)]
    method = (
        f"Times are medians of {frames} frames, each from a new pose, with the renderers taking turns. The last frame "
        f"is checked against Embree at {PIXELS:,} pixels; a depth is right within {DEPTH_TOLERANCE:.2%}. The first "
        "frame includes the context and the upload, but not imports. Peak memory is the whole process's."
    )
    return "\n\n".join([*blocks, "## Method", method, machine({each.contender: each.device for each in results})])


def _row(result: Result, ratio: float | None) -> tuple[str, ...]:
    return (
        result.label if ratio is None else "",
        result.contender,
        f"{result.seconds * 1e3:,.1f}",
        "" if ratio is None else f"{ratio:.2f}",
        "–" if result.right_ids is None else f"{result.right_ids:.3%}",
        f"{result.right_depths:.3%}",
        f"{result.first_seconds * 1e3:,.0f}",
        f"{result.peak_bytes / 1e6:,.0f}",
    )


def _summary(job: str, peer: str, ratios: dict[Result, float]) -> tuple[str, ...]:
    by_scene = {each.scene: ratio for each, ratio in ratios.items() if (each.job, each.contender) == (job, peer)}
    worst = min(by_scene, key=by_scene.__getitem__)
    mean = geometric_mean(by_scene.values())
    return JOBS[job].title, peer, str(len(by_scene)), f"{mean:.2f}", f"{by_scene[worst]:.2f} ({worst})"


def seconds(action: Callable[..., object], *arguments: object, **keywords: object) -> float:
    start = time.perf_counter()
    action(*arguments, **keywords)
    return time.perf_counter() - start


def resident_bytes() -> int:
    gc.collect()
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)  # Freed memory that the allocator sits on is not held.
    return psutil.Process().memory_info().rss
