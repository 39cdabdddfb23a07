"""The benchmark's own virtual environment, which keeps the peers out of the project's."""

import ctypes.util
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HOME = ROOT / ".venv-benchmark"

_INSTALLS = (
    (
        "open3d",
        "pyrender",
        "pyvista",
        "pygfx",
        "embreex",
        "trimesh",
        "psutil",
        "pycollada",
        "xatlas",
        "--editable",
        str(ROOT),
    ),
    # pyrender pins PyOpenGL 3.1.0, which cannot upload a texture on today's Python.
    ("--no-deps", "--no-warn-conflicts", "PyOpenGL>=3.1.7"),
)
_OPENGL = {"EGL": "libegl1", "GL": "libgl1"}
_LIBRARIES = {
    "pinray": _OPENGL,
    "open3d": {**_OPENGL, "gomp": "libgomp1", "X11": "libx11-6", "usb-1.0": "libusb-1.0-0"},
    "pyrender": {**_OPENGL, "GLU": "libglu1-mesa"},
    "vtk": _OPENGL,
    "pygfx": {"vulkan": "libvulkan1"},
}


def enter() -> None:
    """Return if this is the environment's Python. Otherwise make it, run the same command there, and exit."""
    if Path(sys.prefix).resolve() == HOME.resolve():
        return
    python = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp, wanted = HOME / "installed.txt", repr(_INSTALLS) + (ROOT / "pyproject.toml").read_text("utf-8")
    if not stamp.exists() or stamp.read_text("utf-8") != wanted:
        print(f"Installing the peers into {HOME.name}", file=sys.stderr)
        if not python.exists():
            venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
        for arguments in _INSTALLS:
            if subprocess.call([python, "-m", "pip", "install", "--quiet", *arguments], stdout=sys.stderr):
                sys.exit(f"pip could not install {' '.join(arguments)}")
        stamp.write_text(wanted, "utf-8")
    sys.exit(subprocess.call([python, Path(__file__).parent, *sys.argv[1:]]))


def corpus_file(name: str) -> Path:
    """One of the public files, which do not come with pinray."""
    path = Path(os.environ.get("PINRAY_CORPUS", ""), name)
    if not path.is_file():
        sys.exit(f"this figure needs {name}, in the folder that PINRAY_CORPUS names: see docs/testing.md")
    return path.resolve()


def missing_packages(contender: str) -> list[str]:
    """The system packages, by their Debian names, that a contender may need and this machine lacks."""
    if sys.platform != "linux":
        return []
    missing = [package for name, package in _LIBRARIES[contender].items() if not ctypes.util.find_library(name)]
    if contender == "pygfx" and not any(Path("/usr/share/vulkan/icd.d").glob("*.json")):
        missing.append("mesa-vulkan-drivers")
    return missing
