"""The fly-through window. Only `window.py` imports glfw, so the rest runs and is tested without a display."""

from pinray.viewer.launch import view

__all__ = ["view"]
