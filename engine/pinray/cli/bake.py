"""`pinray bake`: from a mesh and its photographs to a coloured file."""

from pathlib import Path

from pinray.baking import baked
from pinray.cli import arguments, options
from pinray.cli.flags import Flags
from pinray.cli.reporting import complain, say
from pinray.dataset.camera_spec import CameraSpec
from pinray.dataset.messages import OptionError, on_devices
from pinray.dataset.workers import open_renderer
from pinray.formats.cameras import load_cameras
from pinray.formats.meshes import load
from pinray.formats.meshes.writers import MARK, check_target, save

DEFAULT_FILE = Path("baked.glb")


def run(flags: Flags) -> None:
    if not (flags.meshes and flags.cameras):
        raise OptionError("bake needs a mesh or a cloud, and --cameras: pinray bake scan.ply --cameras sparse/0")
    check_target(path := flags.output or DEFAULT_FILE)
    arguments.refuse_foreign(flags, path, MARK)
    views = load_cameras(flags.cameras, **flags.given(*options.names(options.READING)))
    cameras = CameraSpec(CameraSpec(views).chosen(flags.view or ()), file=flags.cameras)
    scene = load(flags.meshes)
    with open_renderer(flags.device) as renderer:
        result = baked(scene, cameras, flags.photographs, flags.texture_size, bool(flags.force), renderer)
        device = on_devices([renderer.device.name])
    _, *beside = save(result.scene, path)
    say(f"Wrote {path} ({result}), {device}")
    for line in (*(f"  {file}" for file in beside), result.filled):
        say(line)
    if "vertices" in result.samples:
        complain("note: only the vertices are coloured: for the photographs' own detail, add --texture-size 2048")
