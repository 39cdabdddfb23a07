"""A thread to own WGL's hidden window. Windows destroys a window, and so our context, when its thread ends."""

import ctypes
import threading
from collections.abc import Callable
from concurrent.futures import Future
from ctypes import byref, wintypes

from pinray.raster.device.other_contexts import others_set_aside

_WM_QUIT = 0x0012


class WindowThread:
    """Calls `make_context` on a new thread, which then answers the window's messages until `end`."""

    def __init__(self, make_context: Callable[[], object]) -> None:
        self._user32 = getattr(ctypes, "WinDLL", ctypes.CDLL)("user32")
        made: Future[None] = Future()
        self._thread = threading.Thread(target=self._run, args=(make_context, made), name="pinray WGL", daemon=True)
        self._thread.start()
        made.result()

    def end(self) -> None:
        self._user32.PostThreadMessageW(self._thread.native_id, _WM_QUIT, None, None)

    def _run(self, make_context: Callable[[], object], made: Future[None]) -> None:
        try:
            with others_set_aside():  # No other thread could use the context while it is current here.
                make_context()
        except Exception as error:
            made.set_exception(error)
            return
        made.set_result(None)
        message = wintypes.MSG()
        while self._user32.GetMessageW(byref(message), None, 0, 0) > 0:
            self._user32.DispatchMessageW(byref(message))
