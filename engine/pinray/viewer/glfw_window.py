"""The glfw window: its OpenGL context, and its events in the viewer's own terms."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, cast

from pinray.camera.checks import Size
from pinray.errors import ContextError
from pinray.raster.device.native import versions_to_try
from pinray.raster.device.other_contexts import others_set_aside
from pinray.raster.device.routes import claim_process, install_hint
from pinray.viewer.events import (
    LEFT,
    MIDDLE,
    NAMED_KEYS,
    PRINTING_KEYS,
    RIGHT,
    Button,
    Cursor,
    Damage,
    Drop,
    Event,
    Key,
    Wheel,
)

_WITHOUT_A_WINDOW = "`pinray render` makes pictures without one."
_FREE_SHARE_ON_WAYLAND = 0.85  # The rest is left for the desktop's panels and the title bar.

try:
    import glfw
except (ImportError, OSError) as error:
    raise ContextError(f"no window can be opened, since GLFW did not load ({error}). {_WITHOUT_A_WINDOW}") from None

_BUTTONS = {glfw.MOUSE_BUTTON_LEFT: LEFT, glfw.MOUSE_BUTTON_RIGHT: RIGHT, glfw.MOUSE_BUTTON_MIDDLE: MIDDLE}
_GLFW_SPELLINGS = {"PageUp": "PAGE_UP", "PageDown": "PAGE_DOWN", "Esc": "ESCAPE"}
# GLFW numbers a printing key by the character that it has on a US keyboard.
KEY_NAMES = {
    **{ord(character): character for character in PRINTING_KEYS},
    **{getattr(glfw, f"KEY_{_GLFW_SPELLINGS.get(name, name.upper())}"): name for name in NAMED_KEYS},
    glfw.KEY_LEFT_SHIFT: "Shift",
    glfw.KEY_RIGHT_SHIFT: "Shift",
}
_HINTS = {
    glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
    glfw.OPENGL_FORWARD_COMPAT: True,
    glfw.SCALE_TO_MONITOR: True,
    glfw.VISIBLE: False,
    glfw.DEPTH_BITS: 0,
    glfw.STENCIL_BITS: 0,
    glfw.ALPHA_BITS: 0,
}
# These are the open windows, if one of them started GLFW. The last to close terminates it.
_glfw_owners: set["GlfwWindow"] = set()


class WindowContext:
    """A window's OpenGL context, with the interface that `pinray.raster` expects. The window destroys it."""

    def __init__(self, handle: Any) -> None:
        self._handle = handle
        self._before: Any = None

    def load_opengl_function(self, name: str) -> int:
        return cast(int, glfw.get_proc_address(name) or 0)

    def __enter__(self) -> None:
        self._before = glfw.get_current_context()  # GLFW keeps a record of its own, which the caller may rely on.
        glfw.make_context_current(self._handle)

    def __exit__(self, *exception: object) -> None:
        glfw.make_context_current(self._before or cast(Any, None))

    def release(self) -> None:
        pass


class GlfwWindow:
    """A glfw window of `size`, or smaller if the screen has no room for that."""

    def __init__(self, size: Size, title: str) -> None:
        claim_process()
        starts_glfw = not _is_glfw_running()
        with others_set_aside():
            self._handle = _create(size, title, starts_glfw)
        if starts_glfw or _glfw_owners:
            _glfw_owners.add(self)
        self._events: list[Event] = []
        self._captured = False
        self.context = WindowContext(self._handle)
        with others_set_aside(), self.context:
            glfw.swap_interval(1)

        glfw.set_key_callback(self._handle, self._on_key)
        glfw.set_mouse_button_callback(self._handle, self._on_button)
        glfw.set_cursor_pos_callback(self._handle, lambda _, x, y: self._on_cursor(x, y))
        # Some systems turn the wheel sideways while Shift is down.
        glfw.set_scroll_callback(self._handle, lambda _, x, y: self._on_wheel(y or x * self._is_shifted()))
        glfw.set_drop_callback(self._handle, cast(Any, self._on_drop))
        glfw.set_window_refresh_callback(self._handle, lambda _: self._events.append(Damage()))
        self._on_cursor(*glfw.get_cursor_pos(self._handle))

    @property
    def size(self) -> Size:
        """The framebuffer's size in pixels. On a HiDPI screen it is larger than the size in the cursor's units."""
        width, height = glfw.get_framebuffer_size(self._handle)
        return width, height

    @property
    def pixel_scale(self) -> float:
        return float(glfw.get_window_content_scale(self._handle)[0]) or 1.0

    @property
    def is_visible(self) -> bool:
        return min(self.size) > 0 and not glfw.get_window_attrib(self._handle, glfw.ICONIFIED)

    @property
    def is_closing(self) -> bool:
        return bool(glfw.window_should_close(self._handle))

    def wait(self, seconds: float) -> list[Event]:
        """Return the pending events. If there are none, first wait up to `seconds` for one."""
        if seconds > 0 and not self._events:
            glfw.wait_events_timeout(seconds)
        else:
            glfw.poll_events()
        events, self._events = self._events, []
        return events

    def capture_cursor(self, captured: bool) -> None:
        """Capture or release the cursor. A captured cursor is hidden, and never meets the edge of the screen."""
        if captured != self._captured:
            self._captured = captured
            glfw.set_input_mode(self._handle, glfw.CURSOR, glfw.CURSOR_DISABLED if captured else glfw.CURSOR_NORMAL)

    def set_title(self, title: str) -> None:
        glfw.set_window_title(self._handle, title)

    def swap(self) -> None:
        glfw.swap_buffers(self._handle)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        with others_set_aside():
            glfw.destroy_window(self._handle)
            glfw.poll_events()  # macOS takes a window away only once it has handled its events.
            _leave_glfw(_glfw_owners == {self})
        _glfw_owners.discard(self)

    def _on_key(self, _: object, key: int, scancode: int, action: int, modifiers: int) -> None:
        # Shortcuts such as Ctrl+C and Alt+Left belong to the desktop.
        is_shortcut = action != glfw.RELEASE and modifiers & (glfw.MOD_CONTROL | glfw.MOD_ALT | glfw.MOD_SUPER)
        if key in KEY_NAMES and not is_shortcut:
            self._events.append(Key(KEY_NAMES[key], action != glfw.RELEASE, action == glfw.REPEAT))

    def _on_button(self, _: object, button: int, action: int, modifiers: int) -> None:
        if button in _BUTTONS:
            self._events.append(Button(_BUTTONS[button], action == glfw.PRESS))

    def _on_cursor(self, x: float, y: float) -> None:
        (width, height), (across, down) = self.size, glfw.get_window_size(self._handle)
        # A mouse reports far more often than frames are drawn, so consecutive moves are merged.
        if self._events and isinstance(self._events[-1], Cursor):
            self._events.pop()
        self._events.append(Cursor(x * width / max(across, 1), y * height / max(down, 1)))

    def _on_wheel(self, notches: float) -> None:
        if notches:
            self._events.append(Wheel(notches))

    def _on_drop(self, _: object, paths: list[str]) -> None:
        self._events.append(Drop(tuple(map(Path, paths))))

    def _is_shifted(self) -> bool:
        return any(glfw.get_key(self._handle, key) for key in (glfw.KEY_LEFT_SHIFT, glfw.KEY_RIGHT_SHIFT))


def _is_glfw_running() -> bool:
    with warnings.catch_warnings(action="ignore", category=glfw.GLFWError), suppress(glfw.GLFWError):
        return bool(glfw.get_timer_frequency())
    return False


def _leave_glfw(started_here: bool) -> None:
    """Terminate GLFW only if it was started here, since terminating destroys the caller's own windows too."""
    if started_here:
        glfw.terminate()
    else:
        glfw.default_window_hints()


def _create(size: Size, title: str, starts_glfw: bool) -> Any:
    """Create the window. pyGLFW reports failures as warnings, so those are caught to give the error its cause."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", glfw.GLFWError)
        has_display = glfw.init()
        if has_display:
            glfw.default_window_hints()
            for hint, value in _HINTS.items():
                glfw.window_hint(hint, value)
            for version in versions_to_try():
                glfw.window_hint(glfw.CONTEXT_VERSION_MAJOR, version // 100)
                glfw.window_hint(glfw.CONTEXT_VERSION_MINOR, version % 100 // 10)
                if handle := glfw.create_window(*_within_screen(size), title, None, None):
                    # Scaling for a HiDPI screen may have made it too large again.
                    glfw.set_window_size(handle, *_within_screen(glfw.get_window_size(handle)))
                    glfw.show_window(handle)
                    return handle
            _leave_glfw(starts_glfw)
    reason = str(caught[-1].message).partition(" ")[2].removeprefix("b").strip("'\"") if caught else "no reason given"
    if has_display:
        advice = install_hint(for_window=True)
        raise ContextError(f"the display has no OpenGL 3.3 ({reason}). {_WITHOUT_A_WINDOW}\n{advice}")
    raise ContextError(f"there is no display to open a window on ({reason}). {_WITHOUT_A_WINDOW}")


def _within_screen(size: Size) -> Size:
    monitor = glfw.get_primary_monitor()
    room = _room_on(monitor) if monitor else size
    share = min([1, *(free / side for free, side in zip(room, size, strict=True) if free > 0)])
    return max(round(size[0] * share), 1), max(round(size[1] * share), 1)


def _room_on(monitor: Any) -> tuple[float, float]:
    """The room for a window, in the units of a window's size."""
    width, height = glfw.get_monitor_workarea(monitor)[2:]
    if not hasattr(glfw, "get_platform") or glfw.get_platform() != glfw.PLATFORM_WAYLAND:  # GLFW 3.3 cannot say.
        return width, height
    # Wayland gives the whole screen, and in pixels, though it sizes windows in scaled units.
    share = _FREE_SHARE_ON_WAYLAND / (glfw.get_monitor_content_scale(monitor)[0] or 1.0)
    return width * share, height * share
