"""Messages that are printed, and shown in the window for a while."""

import contextlib
import sys
import time
from dataclasses import dataclass

_SECONDS, _WARNING_SECONDS = 4.0, 12.0


@dataclass(frozen=True)
class Notice:
    text: str
    is_warning: bool
    until: float


class Notices:
    def __init__(self) -> None:
        self.latest: Notice | None = None

    @property
    def current(self) -> Notice | None:
        return self.latest if self.latest and time.monotonic() < self.latest.until else None

    def hint(self, text: str) -> None:
        """Show a message in the window only."""
        self.latest = Notice(printable(text), False, time.monotonic() + _SECONDS)

    def tell(self, text: str) -> None:
        """Show a message in the window and print it."""
        self.hint(text)
        report(text)

    def warn(self, text: str) -> None:
        self.latest = Notice(printable(text), True, time.monotonic() + _WARNING_SECONDS)
        report(text, is_warning=True)


def report(text: str, *, is_warning: bool = False) -> None:
    """Print a message in the terminal only, even if that has a narrow encoding or has been closed."""
    stream = sys.stderr if is_warning else sys.stdout
    encoding = getattr(stream, "encoding", None) or "utf-8"
    with contextlib.suppress(OSError):
        print(printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def printable(text: str) -> str:
    """Escape control characters, since names come from files and must not be able to control the terminal."""
    return "".join(each if each.isprintable() or each == "\n" else ascii(each)[1:-1] for each in text)
