"""Work the window under the Weston compositor at scale 2. The arguments are pytest's."""

import shutil
import subprocess
import sys
from collections.abc import Sequence

from setting_up.system import OPENGL, TEST_TOOLS, Need, provide

_WESTON = Need("Weston", lambda: shutil.which("weston"), dict.fromkeys(("apt-get", "dnf", "pacman"), "weston"))


def run(arguments: Sequence[str]) -> int:
    provide([OPENGL, *TEST_TOOLS, _WESTON])
    command = [sys.executable, "-m", "pytest", "tests/viewer/test_window.py", "-k", "wayland", *arguments]
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    print(result.stdout, end="")
    return result.returncode or int("SKIPPED" in result.stdout)  # A test that was skipped has shown nothing.
