"""`pinray doctor`."""

import os
import platform
import re
import warnings
from collections.abc import Iterator
from importlib import metadata, util

from pinray.dataset.store.manifest import device_label
from pinray.dataset.workers import open_renderer
from pinray.errors import ContextError
from pinray.raster import checks
from pinray.raster.device.selection import Finding
from pinray.raster.renderer import Renderer, draws_stacks, limits_of, survey

_EXTRAS = {
    "atlas": "xatlas",
    "collada": "collada",
    "dask": "distributed",
    "draco": "DracoPy",
    "e57": "pye57",
    "exr": "OpenEXR",
    "las": "laspy",
    "osmesa": "lavavu",
    "pcd": "pypcd4",
    "urdf": "trimesh",
    "video": "imageio_ffmpeg",
}
_LIBRARIES = ("moderngl", "glcontext", "glfw", "numpy", "pillow")
# These change what a driver does. Those that hold paths are left out of a report, since they may name the user.
_VARIABLES = re.compile(
    r"PINRAY_FAST_PATHS|CUDA_VISIBLE_DEVICES|NVIDIA_DRIVER_CAPABILITIES|XDG_SESSION_TYPE|DRI_PRIME|LIBGL_ALWAYS_SOFTWARE"
    r"|MESA_\w+_OVERRIDE|GALLIUM_(DRIVER|NOOP)|force_gl_renderer"
)


def examine(full: bool, index: int | None) -> Iterator[str]:
    yield f"pinray {metadata.version('pinray')}, Python {platform.python_version()}, {platform.platform(terse=True)}"
    extras = (f"{name} ({'installed' if util.find_spec(module) else 'absent'})" for name, module in _EXTRAS.items())
    yield f"Extras: {', '.join(extras)}"
    if full:
        versions = (f"{name} {metadata.version(name)}" for name in _LIBRARIES)
        yield f"Libraries, on {platform.machine()}: {', '.join(versions)}"
        given = [f"{name}={value}" for name, value in sorted(os.environ.items()) if _VARIABLES.fullmatch(name)]
        yield f"Environment: {' '.join(given) or 'nothing that concerns OpenGL'}"
    findings = []
    for finding in survey():
        findings.append(finding)
        yield _described(finding)

    with open_renderer(index) as renderer:  # If no device works, this raises the error that says what to install.
        if full:
            yield from _report(renderer)
            return
        # The devices' self-test is unlit and aliased, and a default frame takes other shaders.
        (check,), device = renderer.check("anti-aliased"), renderer.device
    name = device.name if index is not None else f"{device.name}, the default,"
    if check.fault or any(finding.device == device and finding.fault for finding in findings):
        detail = f" ({check.fault})" if check.fault else ""
        raise ContextError(f"{name} draws wrongly{detail}: choose another with --device")
    yield f"A test scene came out right on {name.removesuffix(',')}."


def _report(renderer: Renderer) -> Iterator[str]:
    """Warnings go into the report too, since only the standard output may be pasted."""
    yield f"Checking {device_label(renderer.device)}"
    yield f"Limits: {', '.join(f'{name} {value:,}' for name, value in limits_of(renderer).items())}"
    yield f"{'{}x{} pixels'.format(*checks.SIZE):16}{'first frame':>12}{'later':>12}"
    wrong = []
    for kind in checks.KINDS:
        with warnings.catch_warnings(record=True, action="always") as heard:
            (check,) = renderer.check(kind)
        times = "".join(
            f"{1000 * each:>9.1f} ms" if each >= 0 else f"{'-':>12}" for each in (check.first_seconds, check.seconds)
        )
        yield f"{kind:16}{times}  {f'WRONG: {check.fault}' if check.fault else 'right'}"
        yield from (f"  warning: {each.message}" for each in heard)
        wrong += [kind] if check.fault else []
    if wrong:
        raise ContextError(f"{renderer.device.name} draws these frames wrongly: {', '.join(wrong)}")
    path = "4.3" if draws_stacks(renderer) else "3.3"
    yield f"Every frame came out right on {renderer.device.name}, on the OpenGL {path} path."


def _described(finding: Finding) -> str:
    route, device = finding.route, finding.device
    if device is None:
        return f"{route.name}: {'' if route.is_withheld else 'failed: '}{finding.fault}"
    choice = "" if route.index is None else f" (--device {route.index})"
    kind = "software" if device.software else "hardware"
    verdict = finding.fault or "draws correctly"
    if finding.fast_path_fault:
        verdict += f" with OpenGL 3.3 only: with OpenGL 4 it {finding.fast_path_fault}"
    return f"{route.name}{choice}: {device_label(device)}, {kind}: {verdict}"
