"""Where the shaders and assets are: inside the package once installed, beside `engine/` in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE if (_PACKAGE / "shaders").is_dir() else _PACKAGE.parents[1]

SHADERS = _ROOT / "shaders"
ASSETS = _ROOT / "assets"
