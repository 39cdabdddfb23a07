"""Frames to files: arrays, pictures, previews, overlays and video."""

from pinray.formats.frames.saving import notebook_png, save_frame

__all__ = ["notebook_png", "save_frame"]
