"""`pinray render --each`: one folder for each mesh, whatever becomes of the others."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from pinray.cli.flags import FlagError, Flags
from pinray.cli.folder import FolderRun
from pinray.cli.reporting import complain, counting, on_devices, say
from pinray.dataset.pool import ThisWorker
from pinray.dataset.products import Outputs
from pinray.dataset.progress import counted
from pinray.dataset.workers import Workers
from pinray.errors import ContextError, FileError, MissingExtraError, PinrayError, explained
from pinray.formats.folders import is_folder
from pinray.formats.meshes import MESH_SUFFIXES, has_mesh_suffix
from pinray.formats.meshes.gzipped import unpacked_name
from pinray.formats.meshes.recognising import FIRST_SUFFIXES
from pinray.formats.names import file_stems
from pinray.raster import Renderer
from pinray.raster.settings import Settings


@dataclass(frozen=True)
class _Outcome:
    rendered: int = 0
    failure: str = ""
    is_changed: bool = False
    device: str = ""
    advice: tuple[str, ...] = ()
    is_skipped: bool = False


def render_each(flags: Flags, folder: Path, settings: Settings, outputs: Outputs, workers: Workers) -> None:
    flags.at_most_one("each", "bop")
    if not flags.meshes:
        raise FlagError("--each needs meshes, or a folder of them")
    found = [pair for argument in flags.meshes for pair in _meshes_in(argument)]
    stems = file_stems((unpacked_name(Path(name)).as_posix() for _, name in found), MESH_SUFFIXES)
    items = [(mesh, folder / stem) for (mesh, _), stem in zip(found, stems, strict=True)]

    outcomes = []
    shared = Flags(**vars(flags) | {"meshes": flags.meshes[:1]})  # Every task carries these, so not the whole list.
    results = workers.run(partial(_render, shared, settings, outputs), items, largest_batch=1)
    for outcome in counted(results, len(items), len(items), "mesh", True):
        outcomes.append(outcome)
        if outcome.failure:
            complain(f"error: {outcome.failure}")
    failed, written = sum(bool(each.failure) for each in outcomes), sum(each.is_changed for each in outcomes)
    skipped = sum(each.is_skipped for each in outcomes)
    views, kept = sum(each.rendered for each in outcomes), len(outcomes) - failed - written - skipped
    summary = f"Wrote {counting(views, 'view')} of {_meshes(written)} to {folder}"
    if views:
        summary += f", {on_devices(each.device for each in outcomes if each.rendered)}"
    say(f"{summary}; {kept:,} up to date" if kept else summary)
    for line in dict.fromkeys(line for each in outcomes for line in each.advice):
        complain(line)
    if failed or skipped == len(outcomes):
        raise PinrayError(f"{failed or skipped:,} of {_meshes(len(outcomes))} failed")


def _render(
    flags: Flags, settings: Settings, outputs: Outputs, items: Sequence[tuple[Path, Path]], renderer: Renderer
) -> Iterator[_Outcome]:
    for mesh, folder in items:
        try:
            run = FolderRun(flags, (mesh,), folder, settings, outputs)
            written = run.write(Workers(renderer=renderer), progress=False)
            advice = tuple(line.replace("warning: ", f"warning: {mesh}: ", 1) for line in run.advice(written))
            yield _Outcome(len(written.rendered), "", not written.change.is_nothing, renderer.device.name, advice)
        except MissingExtraError as error:
            # A format's extra concerns that file alone, and a folder may hold it beside those that are meant.
            if not str(error).startswith(f"{mesh}: ") or mesh.suffix.lower() in FIRST_SUFFIXES:
                raise
            yield _Outcome(is_skipped=True, advice=(f"warning: skipped {error}",))
        except (FlagError, ContextError):  # No other mesh would fare better.
            raise
        except (PinrayError, MemoryError) as error:
            yield _Outcome(failure=ThisWorker.signed(f"{mesh}: {explained(error).removeprefix(f'{mesh}: ')}"))


def _meshes_in(argument: Path) -> list[tuple[Path, str]]:
    """Each file, with its name below the folder that was given. Hidden files and folders are passed over."""
    if not is_folder(argument):
        return [(argument, argument.name)]
    found = []
    for parent, folders, files in os.walk(argument):
        folders[:] = [name for name in folders if not name.startswith(".")]
        found += [Path(parent, name) for name in files if name[0] != "." and has_mesh_suffix(Path(name))]
    # Beside meshes, a .pts file is more likely their landmarks than a scan.
    found = [path for path in found if path.suffix.lower() != ".pts"] or found
    if not found:
        raise FileError(f"{argument}: holds no mesh files ({', '.join(MESH_SUFFIXES)})")
    # Of two files with one stem, the one that release 0.1.0 read keeps its output folder.
    found.sort(key=lambda path: (path.suffix.lower() not in FIRST_SUFFIXES, path))
    return [(path, path.relative_to(argument).as_posix()) for path in found]


def _meshes(count: int) -> str:
    return counting(count, "mesh", "meshes")
