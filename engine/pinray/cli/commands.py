"""The commands. Each imports what it needs as it runs, so that --help answers at once."""

import atexit
import gc
import os
from pathlib import Path
from typing import Any

import click

from pinray.cli import options
from pinray.cli.flags import Flags
from pinray.cli.parsing import SectionedCommand
from pinray.cli.reporting import ReportingGroup, say
from pinray.dataset.messages import counting


@click.group(cls=ReportingGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(package_name="pinray", message="pinray %(version)s")
def main() -> None:
    """Through any camera, every pixel says exactly what its ray hits.

    Try `pinray render`, then `pinray render --help`.
    """
    # Our matrices are small, and BLAS's threads would spin on the cores that a software rasterizer needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Python would otherwise search every object for cycles as it exits, which takes as long as a few dozen views.
    atexit.register(gc.freeze)


@main.command(cls=SectionedCommand, params=[options.MESHES, *options.RENDER])
def render(**values: Any) -> None:
    """Render meshes to a folder, a picture or a video.

    Several meshes make one scene; with none, the bundled scene is used. A mesh with no camera gets a view fitted to
    it. A folder gets color/NAME.png, CHANNEL/NAME.npy, cameras.json and preview.png, and an interrupted run is
    finished by the same command.

    \b
      pinray render statue.glb -o statue.png
      pinray render scan.ply --cameras sparse/0 -o out --overlay
      pinray render models --each --turntable 24 --jobs 4
    """
    from pinray.cli.render import run

    run(Flags(**values))


@main.command(cls=SectionedCommand, params=[options.MESHES, *options.VIEW])
def view(**values: Any) -> None:
    """Fly through meshes and point clouds in a window. Press H there for the keys."""
    from pinray.cli.view import run

    run(Flags(**values))


@main.command(cls=SectionedCommand, params=[options.MESHES, *options.BAKE])
def bake(**values: Any) -> None:
    """Colour a mesh or a point cloud from calibrated photographs, and save it.

    Several meshes make one scene. Faces and points keep their order, so their IDs still hold.

    \b
      pinray bake scan.ply --cameras sparse/0 -o scan.glb --texture-size 2048
    """
    from pinray.cli.bake import run

    run(Flags(**values))


@main.command(params=list(options.READING))
@click.argument("path", type=options.PATH)
def info(path: Path, **values: Any) -> None:
    """Say what a mesh file, or a camera file or folder, holds."""
    from pinray.cli.info import describe

    for line in describe(path, Flags(**values)):
        say(line)


@main.command(params=list(options.READING))
@click.argument("source", metavar="IN", type=options.PATH)
@click.argument("target", metavar="OUT", type=options.PATH)
@click.option("--format", metavar="NAME", help="pinray, transforms, colmap-binary or colmap-text. [default: by OUT]")
def convert(source: Path, target: Path, format: str | None, **values: Any) -> None:
    """Convert cameras from one format to another.

    OUT named transforms*.json is nerfstudio's format, any other .json is pinray's own, and a folder gets a COLMAP
    model. The first and the last name the renders or photographs of IN. A lens that the format cannot hold is an error.
    """
    from pinray.formats.cameras import load_cameras, save_cameras

    cameras = load_cameras(source, **Flags(**values).given(*options.names(options.READING)))
    written = save_cameras(cameras, target, format=format, pictures=source)
    say(f"Wrote {counting(len(cameras), 'view')} to {written}")


@main.command(cls=SectionedCommand, params=list(options.DOCTOR))
def doctor(full: bool | None, device: int | None) -> None:
    """Test each OpenGL device, or say what to install."""
    from pinray.cli.doctor import examine

    for line in examine(bool(full), device):
        say(line)
