"""What pyproject.toml asks for, and uv, which can resolve that for other versions and other machines."""

import sys
import tomllib

from setting_up.environment import ROOT

UV = (sys.executable, "-m", "uv", "--quiet", "--no-config", "--no-python-downloads")

_FILE = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
_EXTRAS: dict[str, list[str]] = _FILE["project"]["optional-dependencies"]

OLDEST_PYTHON: str = _FILE["project"]["requires-python"].removeprefix(">=")
TO_BUILD: list[str] = _FILE["build-system"]["requires"]
TO_RUN: list[str] = _FILE["project"]["dependencies"]
OF_USERS_EXTRAS = [
    requirement
    for extra, requirements in _EXTRAS.items()
    for requirement in requirements
    if extra not in ("test", "dev") and not requirement.startswith("pinray[")
]
