"""The fly-through window. Only `glfw_window.py` imports glfw, so the rest runs and is tested without a display."""

from pinray.viewer.window import Window, view

__all__ = ["Window", "view"]
