"""Many views, on many workers."""

from pinray.dataset.views import render_views

__all__ = ["render_views"]
