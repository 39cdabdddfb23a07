"""Many views, on many workers."""

from pinray.batch.views import render_views

__all__ = ["render_views"]
