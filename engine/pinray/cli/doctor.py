"""`pinray doctor`."""

import platform
from collections.abc import Iterator
from importlib import metadata, util

from pinray.dataset.store.manifest import device_label
from pinray.dataset.workers import open_renderer
from pinray.errors import ContextError
from pinray.raster.device.selection import Finding
from pinray.raster.renderer import survey

_EXTRAS = {
    "3mf": "networkx",
    "collada": "collada",
    "dask": "distributed",
    "draco": "DracoPy",
    "exr": "OpenEXR",
    "las": "laspy",
    "osmesa": "lavavu",
    "urdf": "yourdfpy",
    "video": "imageio_ffmpeg",
}


def examine() -> Iterator[str]:
    yield f"pinray {metadata.version('pinray')}, Python {platform.python_version()}, {platform.platform(terse=True)}"
    extras = (f"{name} ({'installed' if util.find_spec(module) else 'absent'})" for name, module in _EXTRAS.items())
    yield f"Extras: {', '.join(extras)}"
    findings = []
    for finding in survey():
        findings.append(finding)
        yield _described(finding)

    with open_renderer(None) as renderer:  # If no device works, this raises the error that says what to install.
        default = renderer.device
    if any(finding.device == default and finding.fault for finding in findings):
        raise ContextError(f"{default.name}, the default, draws wrongly: choose another with --device")
    yield f"A test scene came out right on {default.name}, the default."


def _described(finding: Finding) -> str:
    route, device = finding.route, finding.device
    if device is None:
        return f"{route.name}: {'' if route.is_withheld else 'failed: '}{finding.fault}"
    choice = "" if route.index is None else f" (--device {route.index})"
    kind = "software" if device.software else "hardware"
    verdict = finding.fault or "draws correctly"
    if finding.fast_path_fault:
        verdict += f" with OpenGL 3.3 only: with 4.3 it {finding.fast_path_fault}"
    return f"{route.name}{choice}: {device_label(device)}, {kind}: {verdict}"
