"""Colours a mesh or a cloud from calibrated photographs. docs/baking.md describes the method."""

from pinray.baking.bake import Baked, bake, baked

__all__ = ["Baked", "bake", "baked"]
