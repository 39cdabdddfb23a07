"""One folder for each mesh file. A mesh that fails does not stop the others."""

import os
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from pinray.dataset.bop import BOP_OPTION
from pinray.dataset.folder import DatasetReport, FolderRun
from pinray.dataset.messages import MeshFailedWarning, OptionError, counting, on_devices, option, warn, with_progress
from pinray.dataset.plan import DatasetRequest
from pinray.dataset.workers import Workers
from pinray.dataset.workers.pool import ThisWorker
from pinray.errors import ContextError, FileError, MissingExtraError, PinrayError, explained
from pinray.formats.folders import is_folder
from pinray.formats.meshes import MESH_SUFFIXES, has_mesh_suffix, is_sweep
from pinray.formats.meshes.gzipped import unpacked_name
from pinray.formats.meshes.recognising import FIRST_SUFFIXES, LATEST_SUFFIXES, suffix_of
from pinray.formats.names import file_stems
from pinray.raster import Renderer


@dataclass(frozen=True)
class _Outcome:
    """A mesh that has neither a report nor a failure was skipped."""

    mesh: Path
    report: DatasetReport | None = None
    failure: str = ""
    advice: tuple[str, ...] = ()


def render_each(request: DatasetRequest, folder: Path, workers: Workers, progress: bool | None) -> DatasetReport:
    """The workers share out the meshes, not the views."""
    if request.bop:
        raise OptionError(f"{BOP_OPTION} cannot be used with {option('each')}")
    arguments = [each for each in request.scene.meshes if isinstance(each, Path)]
    if not arguments or request.scene.is_in_memory:
        raise OptionError(f"{option('each')} needs mesh files, or a folder of them")
    found = [pair for argument in arguments for pair in _meshes_in(argument)]
    stems = file_stems((unpacked_name(Path(name)).as_posix() for _, name in found), (*MESH_SUFFIXES, ".bin"))
    items = [(mesh, folder / stem) for (mesh, _), stem in zip(found, stems, strict=True)]

    # Every task carries the request, so the list of meshes is taken out of it.
    task = partial(_render, replace(request, scene=replace(request.scene, meshes=())))
    outcomes = []
    for outcome in with_progress(workers.run(task, items, largest_batch=1), len(items), len(items), "mesh", progress):
        outcomes.append(replace(outcome, report=outcome.report and _compact(outcome.report)))
        if outcome.failure:
            warn(outcome.failure, MeshFailedWarning)
    places = {mesh: place for place, (mesh, _) in enumerate(items)}
    return _report(folder, sorted(outcomes, key=lambda outcome: places[outcome.mesh]))


def _report(folder: Path, outcomes: Sequence[_Outcome]) -> DatasetReport:
    reports = [each.report for each in outcomes if each.report]
    views, changed = sum(len(each.rendered) for each in reports), sum(bool(each.files) for each in reports)
    devices = tuple(sorted({device for each in reports for device in each.devices}))
    summary = f"Wrote {counting(views, 'view')} of {counting(changed, 'mesh', 'meshes')} to {folder}"
    if views:
        summary += f", {on_devices(devices)}"
    if kept := len(reports) - changed:
        summary += f"; {kept:,} up to date"
    if removed := sum(len(each.removed) for each in reports):
        summary += f"; removed {counting(removed, 'earlier file')} that this run does not make"
    return DatasetReport(
        folder,
        devices=devices,
        summary=(summary,),
        advice=tuple(dict.fromkeys(line for each in outcomes for line in each.advice)),
        meshes={each.mesh: each.report for each in outcomes if each.report},
        failures={each.mesh: each.failure for each in outcomes if each.failure},
        skipped=tuple(each.mesh for each in outcomes if not (each.report or each.failure)),
    )


def _compact(report: DatasetReport) -> DatasetReport:
    """The meshes mostly have the same names of views and files, so a long run keeps one copy of each."""
    return replace(report, files=tuple(map(sys.intern, report.files)), rendered=tuple(map(sys.intern, report.rendered)))


def _render(request: DatasetRequest, items: Sequence[tuple[Path, Path]], renderer: Renderer) -> Iterator[_Outcome]:
    for mesh, folder in items:
        try:
            own = replace(request, scene=replace(request.scene, meshes=(mesh,)))
            report = FolderRun(own, folder, Workers(renderer=renderer)).write(progress=False)
            advice = tuple(line.replace("warning: ", f"warning: {mesh}: ", 1) for line in report.advice)
            yield _Outcome(mesh, report, advice=advice)
        except MissingExtraError as error:
            # A format's extra concerns that file alone, and a folder may hold it beside those that are meant.
            if not str(error).startswith(f"{mesh}: ") or mesh.suffix.lower() in FIRST_SUFFIXES:
                raise
            yield _Outcome(mesh, advice=(f"warning: skipped {error}",))
        except (OptionError, ContextError):  # No other mesh would fare better.
            raise
        except (PinrayError, MemoryError) as error:
            yield _Outcome(mesh, failure=ThisWorker.signed(f"{mesh}: {explained(error).removeprefix(f'{mesh}: ')}"))


def _meshes_in(argument: Path) -> list[tuple[Path, str]]:
    """Each file, with its name below the folder that was given. Hidden files and folders are passed over."""
    if not is_folder(argument):
        return [(argument, argument.name)]
    found = []
    for parent, folders, files in os.walk(argument):
        folders[:] = [name for name in folders if not name.startswith(".")]
        paths = (Path(parent, name) for name in files if name[0] != ".")
        found += [path for path in paths if has_mesh_suffix(path) or is_sweep(path)]
    # Beside meshes, a .pts file is more likely their landmarks than a scan.
    found = [path for path in found if path.suffix.lower() != ".pts"] or found
    if not found:
        raise FileError(f"{argument}: holds no mesh files ({', '.join(MESH_SUFFIXES)}) and no lidar sweeps")
    # Of two files with one stem, the format that pinray has read for longer goes first, and so keeps its output folder.
    found.sort(key=lambda path: (path.suffix.lower() not in FIRST_SUFFIXES, suffix_of(path) in LATEST_SUFFIXES, path))
    return [(path, path.relative_to(argument).as_posix()) for path in found]
