"""Running tasks in this process, in spawned processes, or on a Dask cluster."""

from pinray.dataset.workers.dispatch import Workers, open_renderer

__all__ = ["Workers", "open_renderer"]
