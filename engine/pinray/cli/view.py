"""`pinray view`."""

from pinray.cli import views
from pinray.cli.flags import Flags
from pinray.cli.settings import loaded, recipe_of

_WINDOW_SIZE = (1280, 720)


def run(flags: Flags) -> None:
    from pinray.viewer import view

    if not flags.given(*vars(flags)):
        view()  # The bundled scene, with its own views to step through.
        return
    in_file = views.file_views(flags)
    _, scene = loaded(recipe_of(flags, flags.meshes), in_file.values())
    cameras = views.views_of(flags, scene, in_file, "view", _WINDOW_SIZE)
    photographs = views.photographs_of(flags, cameras, required=bool(flags.photographs)) if flags.cameras else None
    listed = cameras if flags.cameras or len(cameras) > 1 else None
    view(scene, next(iter(cameras.values())), cameras=listed, photographs=photographs)
