"""Whether what a run asks for can join what a folder holds, and what the folder then holds."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from pinray.dataset.digest import FIELDS, LIGHT_SETTINGS, OPTICS
from pinray.dataset.messages import option
from pinray.dataset.outputs import ON_PHOTOGRAPH, folder_of
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.store.manifest import Manifest, channels_of, shows_light
from pinray.formats.names import folded, listed, told_apart
from pinray.raster.settings import Settings

_OPTICS_NAMES = {
    "exposure": option("exposure"),
    "focus": "the focus",
    "sensor": "the sensor",
    "motion": "the motion blur",
}


def settled(views: Sequence[PlannedView], held: Manifest) -> list[PlannedView]:
    """A view that the folder holds keeps its file names and its seed. The others get file names that are free."""
    taken = [source.stem for source in held.sources.values()]
    new = [view for view in views if view.name not in held.sources]
    stems = iter(told_apart([*taken, *(view.stem for view in new)], key=folded)[len(taken) :])

    def in_folder(view: PlannedView) -> PlannedView:
        if source := held.sources.get(view.name):
            return replace(
                view, stem=source.stem, seed=source.seed if shows_light(held.views[view.name]) else view.seed
            )
        return replace(view, stem=next(stems))

    return list(map(in_folder, views))


def run_clashes(held: Manifest, asked: Manifest) -> bool:
    """Whether the scene or the options differ in a way that the files of both would show."""
    differing = set(_run_changes(held, asked))
    if not (shows_light(held.view_files()) and shows_light(asked.view_files())):
        differing -= {"lighting", *LIGHT_SETTINGS}
    if not (_has_depth_png(held) and _has_depth_png(asked)):
        differing.discard("depth_png")
    return bool(differing)


def clashing_views(held: Manifest, asked: Manifest) -> dict[str, list[str]]:
    """The views that both have, but from other sources, and what differs in each."""
    changes = {name: list(_view_changes(held, asked, name)) for name in asked.views if name in held.views}
    return {name: found for name, found in changes.items() if found}


def changes_in_words(held: Manifest, asked: Manifest) -> str:
    names = {"scene": "the scene", "lighting": "the scene's light, background or up"}
    run = [names.get(key) or option(key) for key in _run_changes(held, asked)]
    if "the scene" in run and names["lighting"] in run:
        run.remove(names["lighting"])
    views = clashing_views(held, asked)
    words = " and ".join([*run, *dict.fromkeys(change for found in views.values() for change in found)])
    is_about_some = not run and len(views) < len(held.views.keys() & asked.views.keys())
    return f"{words} of {listed(list(views))}" if is_about_some else words or "the cameras"


def merged(held: Manifest, asked: Manifest, order: Sequence[str]) -> Manifest:
    """Join two manifests that do not clash. The views follow `order` if it has them all; otherwise new ones go last."""
    names = held.views | asked.views
    ordered = [name for name in order if name in names] if names.keys() <= set(order) else list(names)
    views = {name: sorted({*held.views.get(name, ()), *asked.views.get(name, ())}) for name in ordered}
    sources = {name: (held if keeps_camera(held, asked, name) else asked).sources[name] for name in ordered}
    for name in held.views.keys() & asked.views.keys():
        photograph = asked.sources[name].photograph or held.sources[name].photograph
        sources[name] = replace(sources[name], photograph=photograph)

    lit = held if shows_light(held.view_files()) else asked
    files = [file for each in views.values() for file in each]
    options = lit.options | {
        "channels": sorted(channels_of(files)),
        "depth_png": (held if _has_depth_png(held) else asked).options["depth_png"],
        "exr": any(file.endswith(".exr") for file in files),
        "previews": any(file.startswith("previews/") for file in files),
        "overlay": any(file.startswith("overlay/") for file in files),
        **{key: (asked if asked.videos else held).options[key] for key in ("video", "fps")},
    }
    videos, labels = held.videos | asked.videos, held.labels | asked.labels
    joined = Manifest(asked.scene, lit.lighting, lit.up, options, videos, views, sources, labels=labels)
    return replace(joined, sketches=held.sketches | asked.sketches)


def keeps_camera(held: Manifest, asked: Manifest, name: str) -> bool:
    """Whether a view's camera stays the folder's: it is not asked for, or only the folder's files show its optics."""
    if name not in held.views or name not in asked.views:
        return name in held.views
    return shows_light(held.views[name]) and held.sources[name].optics != asked.sources[name].optics


def _run_changes(held: Manifest, asked: Manifest) -> Iterator[str]:
    yield from (key for key in ("scene", "lighting") if getattr(held, key) != getattr(asked, key))
    keys = dict.fromkeys(
        [*(field.name for field in FIELDS[Settings] if not field.color_only), "depth_png", *LIGHT_SETTINGS]
    )
    yield from (key for key in keys if held.options.get(key) != asked.options.get(key))
    if any(held.labels.get(name, record) != record for name, record in asked.labels.items()):
        yield "labels"


def _view_changes(held: Manifest, asked: Manifest, name: str) -> Iterator[str]:
    old, new = held.sources[name], asked.sources[name]
    if old.camera != new.camera:
        yield "the cameras"
        return
    if old.objects != new.objects:
        yield "the objects"
    if old.time != new.time:
        yield "the times in the animation"
    if old.sensor_depth != new.sensor_depth:
        yield f"{option('bop_delta')} or the depth images"
    shows_photograph = any(folder_of(file) in ON_PHOTOGRAPH for file in held.views[name])
    if shows_photograph and new.photograph not in (None, old.photograph):
        yield "the photographs"
    if shows_light(held.views[name]) and shows_light(asked.views[name]):
        yield from (_OPTICS_NAMES.get(key, key) for key in OPTICS if old.optics.get(key) != new.optics.get(key))


def _has_depth_png(manifest: Manifest) -> bool:
    return any(file.startswith(("depth/", "distance/")) and file.endswith(".png") for file in manifest.view_files())
