"""Check that pinray works when installed outside the checkout: from a wheel, and from a git URL.

The wheel is built from the working tree by way of a source archive; the git URL gives the last commit.
"""

import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
# Where each folder of the checkout goes in the wheel.
SHIPPED = {"engine/pinray": "pinray", "shaders": "pinray/shaders", "assets": "pinray/assets"}
SIZE = (160, 90)


def run(*command: object, cwd: Path) -> None:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    words = list(map(str, command))
    result = subprocess.run(words, cwd=cwd, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    if result.returncode:
        sys.exit(f"{result.stdout.decode(errors='replace')}\nfailed: {' '.join(words)}")


def check_contents(wheel: Path) -> None:
    wanted = {
        f"{destination}/{path.relative_to(ROOT / source).as_posix()}"
        for source, destination in SHIPPED.items()
        for path in (ROOT / source).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts and not path.name.startswith(".")
    }
    with zipfile.ZipFile(wheel) as archive:
        if missing := sorted(wanted - set(archive.namelist())):
            sys.exit(f"{wheel.name} lacks {', '.join(missing)}")


def check_picture(path: Path) -> None:
    with Image.open(path) as picture:
        colors = len(picture.convert("RGB").getcolors(picture.width * picture.height) or ())
        # The sky alone has a few hundred.
        if picture.size != SIZE or colors < 2000:
            sys.exit(f"{path.name} does not show the bundled scene: its size is {picture.size}, with {colors} colours")


def check_install(requirement: str, folder: Path) -> None:
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(programs / "python", "-m", "pip", "install", "--no-compile", requirement, cwd=folder)
    run(programs / "pinray", "render", "--size", "{}x{}".format(*SIZE), "-o", "scene.png", cwd=folder)
    check_picture(folder / "scene.png")
    print(f"pinray render works when installed from {requirement}")


def main() -> None:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
        (wheel,) = folder.glob("*.whl")
        check_contents(wheel)
        check_install(str(wheel), folder / "wheel")
        check_install(f"git+{ROOT.as_uri()}", folder / "git")


if __name__ == "__main__":
    main()
