"""Whether what a run asks for can join what a folder holds, and what the folder then holds."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pinray
from pinray.arguments import listed
from pinray.dataset.camera_spec import VIEWS_OPTION
from pinray.dataset.digest import FIELDS, LIGHT_SETTINGS, OPTICS
from pinray.dataset.messages import OVERWRITE, option
from pinray.dataset.outputs import COCO, ON_PHOTOGRAPH, folder_of, is_annotation
from pinray.dataset.plan import DatasetRequest
from pinray.dataset.planned_view import PlannedView
from pinray.dataset.store import release_0_1
from pinray.dataset.store.manifest import (
    CAMERAS,
    COCO_FILE,
    Manifest,
    channels_of,
    shows_labels,
    shows_light,
    shows_objects,
)
from pinray.errors import FileError
from pinray.formats.names import folded, told_apart
from pinray.raster.settings import Settings

_WHOLE_RUN_NAMES = {
    "scene": "the scene",
    "lighting": "the scene's light, lines, background or up",
    "grouping": "the scene's objects",
    "object_names": "the objects' names",
}
_VIEW_NAMES = {
    "camera": "the cameras",
    "objects": "the objects",
    "time": "the times in the animation",
    "sensor_depth": f"{option('bop_delta')} or the depth images",
    "photograph": "the photographs",
    "exposure": option("exposure"),
    "focus": "the focus",
    "sensor": "the sensor",
    "motion": "the motion blur",
}


def what_stays(folder: Path, held: Manifest, asked: Manifest, request: DatasetRequest) -> Manifest | None:
    """The part of the folder that stays. Refuse a run that would cost a render that it was not asked to replace."""
    if request.replaces_all:
        return None
    outdated, is_other_run = _outdated_files(held, asked), bool(_run_clashes(held, asked))
    if not (outdated or is_other_run or request.overwrite):
        return held
    surplus = _surplus_frames(held, asked, request)
    unnamed = [name for name in outdated if name not in asked.views and name not in surplus]
    if is_other_run and not held.views:  # The videos are all that is left of the views.
        unnamed = list(held.videos)
    if request.overwrite and not unnamed:
        kept = held.without(surplus).without_files({file for files in outdated.values() for file in files})
        if (_has_color(held) or is_other_run) and not (_has_color(kept) or _has_color(asked)):
            return replace(kept, videos={}, options=kept.options | {"video": None, "fps": None})  # No frame is left.
        return kept

    count, first, remedy = len(held.views), release_0_1.remedy_for(held), f"add {OVERWRITE}"
    change = f"{_changes_in_words(held, asked, request)} changed since the renders there were made"
    if _may_be_read_differently(held, asked):
        change += f" (or this pinray reads a file differently than {' and '.join(held.pinray_versions)} did)"
        has_moved = any("camera" in keys for keys in _clashing_views(held, asked).values())
        if has_moved and request.cameras.file and held.scene == asked.scene:
            first = f"keep its cameras by giving {folder / CAMERAS} as {option('cameras')}, "
    if request.views and unnamed:
        change += f", so {listed(unnamed)} would be lost, which {VIEWS_OPTION} does not name"
        remedy = f"give {OVERWRITE} with no {VIEWS_OPTION}"
    elif request.views:
        count = len({*outdated, *surplus, *(held.views.keys() & asked.views.keys())})
    raise FileError(
        f"{folder}: {change}: {first}choose another folder, "
        f"or {remedy} to replace {count:,} of its {len(held.views):,} views"
    )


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
    named = held if COCO_FILE in held.files or not asked.grouping else asked
    return replace(
        joined,
        grouping=named.grouping,
        object_names=named.object_names,
        world_from_model=asked.world_from_model or held.world_from_model,
        sketches=held.sketches | asked.sketches,
        checksums=held.checksums,
    )


def keeps_camera(held: Manifest, asked: Manifest, name: str) -> bool:
    """Whether a view's camera stays the folder's: it is not asked for, or only the folder's files show its optics."""
    if name not in held.views or name not in asked.views:
        return name in held.views
    return shows_light(held.views[name]) and held.sources[name].optics != asked.sources[name].optics


def _run_clashes(held: Manifest, asked: Manifest) -> set[str]:
    """What differs in the scene or the options, in a way that the files of both would show."""
    differing = set(_run_changes(held, asked))
    if not (shows_light(held.view_files()) and shows_light(asked.view_files())):
        differing -= {"lighting", *LIGHT_SETTINGS}
    if not (_has_depth_png(held) and _has_depth_png(asked)):
        differing.discard("depth_png")
    return differing


def _outdated_files(held: Manifest, asked: Manifest) -> dict[str, list[str]]:
    """The folder's files that show something that this run has changed, by view. They cannot stay beside its files."""
    if release_0_1.is_unconfirmed(held):
        return held.views
    of_run, of_views, labels = _run_clashes(held, asked), _clashing_views(held, asked), _changed_labels(held, asked)
    outdated = {
        name: [file for file in files if any(_shows(file, key, labels) for key in (*of_run, *of_views.get(name, ())))]
        for name, files in held.views.items()
    }
    return {name: files for name, files in outdated.items() if files}


def _changes_in_words(held: Manifest, asked: Manifest, request: DatasetRequest) -> str:
    # Cameras that are placed around the scene move with its up.
    clashes = _run_clashes(held, asked) | (set() if request.cameras.are_given else {"lighting"})
    if held.scene != asked.scene:
        clashes.discard("lighting")
    run = [_WHOLE_RUN_NAMES.get(key) or option(key) for key in _run_changes(held, asked) if key in clashes]
    views = _clashing_views(held, asked)
    words = " and ".join([*run, *dict.fromkeys(_VIEW_NAMES.get(key, key) for keys in views.values() for key in keys)])
    is_about_some = views and not run and len(views) < len(held.views.keys() & asked.views.keys())
    return f"{words} of {listed(list(views))}" if is_about_some else words or "the cameras"


def _surplus_frames(held: Manifest, asked: Manifest, request: DatasetRequest) -> set[str]:
    """The last frames of a longer turntable or animation, whose first ones this run replaces."""
    sequences = {name.rpartition("/")[0] for name in asked.views if request.numbers_frames and name in held.views}
    others = (name.rpartition("/") for name in held.views.keys() - asked.views.keys() - request.cameras.known.keys())
    return {
        sequence + slash + number for sequence, slash, number in others if sequence in sequences and number.isdecimal()
    }


def _may_be_read_differently(held: Manifest, asked: Manifest) -> bool:
    """Whether a reader that has been corrected since could explain the change, though the user changed nothing."""
    of_views = {key for keys in _clashing_views(held, asked).values() for key in keys}
    is_of_files = held.scene != asked.scene or not of_views.isdisjoint(("camera", "objects", "photograph"))
    return is_of_files and bool(held.pinray_versions) and pinray.__version__ not in held.pinray_versions


def _run_changes(held: Manifest, asked: Manifest) -> Iterator[str]:
    yield from (key for key in ("scene", "lighting") if getattr(held, key) != getattr(asked, key))
    keys = dict.fromkeys(
        [*(field.name for field in FIELDS[Settings] if not field.color_only), "depth_png", *LIGHT_SETTINGS]
    )
    yield from (key for key in keys if held.options.get(key) != asked.options.get(key))
    if _changed_labels(held, asked):
        yield "labels"
    if held.scene == asked.scene and held.grouping and asked.grouping:
        if held.grouping != asked.grouping:
            yield "grouping"
        elif held.object_names != asked.object_names and COCO_FILE in held.files and COCO_FILE in asked.files:
            yield "object_names"


def _changed_labels(held: Manifest, asked: Manifest) -> list[str]:
    return [name for name, record in asked.labels.items() if held.labels.get(name, record) != record]


def _clashing_views(held: Manifest, asked: Manifest) -> dict[str, list[str]]:
    """The views that both have, but from other sources, and what differs in each."""
    changes = {name: list(_view_changes(held, asked, name)) for name in asked.views if name in held.views}
    return {name: found for name, found in changes.items() if found}


def _view_changes(held: Manifest, asked: Manifest, name: str) -> Iterator[str]:
    old, new = held.sources[name], asked.sources[name]
    if old.camera != new.camera:
        yield "camera"
        return
    yield from (key for key in ("objects", "time", "sensor_depth") if getattr(old, key) != getattr(new, key))
    shows_photograph = any(folder_of(file) in ON_PHOTOGRAPH for file in held.views[name])
    if shows_photograph and new.photograph not in (None, old.photograph):
        yield "photograph"
    if shows_light(held.views[name]) and shows_light(asked.views[name]):
        yield from (key for key in OPTICS if old.optics.get(key) != new.optics.get(key))


def _shows(file: str, change: str, labels: Collection[str]) -> bool:
    """Whether a file depends on what has changed. Every file depends on whatever is not named here."""
    if change in ("lighting", *LIGHT_SETTINGS, *OPTICS):
        return shows_light([file])
    return {
        "depth_png": _is_depth_png(file),
        "labels": any(shows_labels(file, name) for name in labels),
        "photograph": folder_of(file) in ON_PHOTOGRAPH,
        "sensor_depth": is_annotation(file),
        "grouping": shows_objects([file]),
        "object_names": folder_of(file) == COCO,
    }.get(change, True)


def _has_color(manifest: Manifest) -> bool:
    return "color" in map(folder_of, manifest.view_files())


def _has_depth_png(manifest: Manifest) -> bool:
    return any(map(_is_depth_png, manifest.view_files()))


def _is_depth_png(file: str) -> bool:
    return file.startswith(("depth/", "distance/")) and file.endswith(".png")
