"""Debian's packages from outside the system's own suite, unpacked into a folder. Nothing of the system is replaced."""

import platform
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from setting_up.environment import STAND_INS
from setting_up.steps import SetupError, say, succeeds

_MESA = "libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri mesa-drm-shim mesa-vulkan-drivers vulkan-validationlayers"
_KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
# This is an apt with no lists, no packages installed, and none of the hooks that tell the system of new lists.
_PRIVATE_APT = """
Dir::State "{0}"; Dir::State::status "{0}/status"; Dir::Cache "{0}";
Dir::Etc::SourceList "{0}/sources.list"; Dir::Etc::SourceParts "-"; APT::Sandbox::User "root";
#clear APT::Update;
#clear Acquire::IndexTargets::deb::DEP-11;
"""


def unpacked(name: str, suite: str, packages: str) -> Path:
    """The root of a tree that holds these packages and all that they need. It is made once, and kept in the cache."""
    root = STAND_INS / name
    if root.exists():
        return root
    say(f"unpacking {packages} from Debian {suite} into {root}")
    STAND_INS.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=STAND_INS) as temporary:
        folder = Path(temporary)
        (folder / "status").touch()
        (folder / "sources.list").write_text(f"deb [signed-by={_KEYRING}] {_mirror()} {suite} main non-free\n")
        (folder / "apt.conf").write_text(_PRIVATE_APT.format(folder))
        apt = ["apt-get", "-qq", "--config-file", folder / "apt.conf"]
        download = [*apt, "install", "--download-only", "--no-install-recommends", *packages.split()]
        if not (succeeds([*apt, "update"]) and succeeds(download)):
            raise SetupError(f"apt could not fetch {packages} from Debian {suite}")
        for archive in folder.glob("archives/*.deb"):
            subprocess.run(["dpkg", "--extract", archive, folder / "root"], check=True)
        (folder / "root").rename(root)
    return root


def python_on_newest_mesa(*preloaded: str) -> tuple[list[str], dict[str, str]]:
    """The command and the variables that start this Python on unstable's Mesa, which needs unstable's own C library."""
    root = unpacked("mesa", "unstable", _MESA)
    libraries, shared = root / "usr/lib" / sysconfig.get_config_var("MULTIARCH"), root / "usr/share"
    loader = next(libraries.glob("ld-linux*"))
    variables = {
        "__EGL_VENDOR_LIBRARY_DIRS": shared / "glvnd/egl_vendor.d",
        "AMDGPU_ASIC_ID_TABLE_PATHS": shared / "libdrm",
        "GBM_BACKENDS_PATH": libraries / "gbm",
        "MESA_SHADER_CACHE_DISABLE": "true",  # A cached shader gives no statistics.
        "VK_DRIVER_FILES": next(shared.glob("vulkan/icd.d/lvp_icd*")),
        "VK_LAYER_PATH": shared / "vulkan/explicit_layer.d",
    }
    command = [loader, "--library-path", libraries, "--preload", " ".join(preloaded), sys.executable]
    return list(map(str, command)), {name: str(value) for name, value in variables.items()}


def _mirror() -> str:
    """Where this machine gets Debian from. Security updates come from an archive of their own."""
    if shutil.which("apt-get"):
        query = ["apt-get", "indextargets", "--no-release-info", "--format", "$(RELEASE) $(REPO_URI)"]
        for line in subprocess.check_output(query, text=True).splitlines():
            suite, _, address = line.partition(" ")
            if suite in (release(), "stable"):
                return address
    raise SetupError("this stand-in needs Debian, with its own suite among apt's sources")


def release() -> str:
    return platform.freedesktop_os_release().get("VERSION_CODENAME", "unstable")
