"""Optional dependencies, imported at the moment they are needed."""

import importlib
from types import ModuleType

from pinray.errors import MissingExtraError


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import `module`, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'{purpose} needs the {extra} extra: run pip install ".[{extra}]" in pinray\'s folder'
        ) from error
