"""The flags as they were given, and the refusal of those that cannot apply."""

from types import SimpleNamespace
from typing import Any

from pinray.dataset.messages import OptionError


class Flags(SimpleNamespace):
    """One attribute for each flag. It is None if the flag was not given, or if this command does not have it."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return None

    def given(self, *names: str, **renamed: str) -> dict[str, Any]:
        """Those of the flags that were given, as keyword arguments."""
        values = {keyword: getattr(self, name) for keyword, name in ({name: name for name in names} | renamed).items()}
        return {keyword: value for keyword, value in values.items() if value not in (None, ())}

    def refuse(self, reason: str, *names: str) -> None:
        for name, value in self.given(*names).items():
            raise OptionError(f"{_spelled(f'no_{name}' if value is False else name)} {reason}")

    def at_most_one(self, *names: str) -> None:
        given = list(self.given(*names))
        if len(given) > 1:
            self.refuse(f"cannot be used with {_spelled(given[0])}", *given[1:])


def _spelled(name: str) -> str:
    return f"--{name.replace('_', '-')}"
