"""version_1/ holds the JSON of a folder as the first release wrote it. Those files never change."""

import json
import shutil
from pathlib import Path

import pinray
from support.command import contents, refusal, run

PINNED = Path(__file__).with_name("version_1")
MANIFEST = json.loads((PINNED / "manifest.json").read_text())


def test_the_same_command_still_writes_it():
    run(f"render box.obj --cameras {PINNED}/cameras.json --channels depth,mask --depth-png 1000")
    written = json.loads(Path("renders/manifest.json").read_text())
    # The scene's digest follows its materials, whose defaults may improve.
    assert written | {"scene": MANIFEST["scene"]} == MANIFEST
    assert json.loads(Path("renders/cameras.json").read_text()) == json.loads((PINNED / "cameras.json").read_text())


def test_it_still_loads_and_still_owns_its_files():
    shutil.copytree(PINNED, "renders")
    for file in "depth/left/a.png", "mask/b.npy", "mask/c.npy":
        Path("renders", file).parent.mkdir(parents=True, exist_ok=True)
        Path("renders", file).touch()
    assert pinray.load_cameras("renders")["b.png"].project((1, 0, 0)).tolist() == [4, 3]

    line = "render box.obj --size 8x6 --channels depth -o renders"
    assert "--depth-png" in refusal(line)
    run(f"{line} --overwrite")
    assert set(contents("renders")) == {"cameras.json", "manifest.json", "preview.png", "depth/box.npy", "mask/c.npy"}
