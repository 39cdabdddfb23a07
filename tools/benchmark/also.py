"""Figures beside the main comparison."""

import argparse
import compileall
import multiprocessing
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median

import any_rays
import batches
import clouds
import commands
import light
import numpy as np
import recipes
import report
import saving
import scenes
import single_frames
import workloads
from environment import missing_packages
from plan import FULL_HD, JOBS, VGA
from report import Rows, seconds
from view import Lens, orbit
from with_pinray import Entry, camera_for
from worker import Worker

import baking
import pinray


def run(options: argparse.Namespace) -> None:
    measures = {
        "textured": single_frames.textured,
        "textured-error": single_frames.textured_error,
        "shadows": single_frames.moving_shadows,
        "panoramas": light.panoramas,
        "pipes": workloads.pipes,
        "lidar": workloads.lidar,
        "any-rays": any_rays.beside_open3d,
        "tree": any_rays.building,
        "host": workloads.host_time,
        "points": clouds.ten_million,
        "batches": batches.grid,
        "views": batches.small_views,
        "poses": batches.hypotheses,
        "batch-host": batches.host_time,
        "png": commands.png_writing,
        "depth-command": commands.depth_of_a_scan,
        "folder-command": commands.folder_of_models,
        "deforming": recipes.deforming,
        "turns": recipes.in_turn,
        "lifting": recipes.lifting,
        "masks": recipes.masks,
        "posing": recipes.posing,
        "bake": baking.beside_open3d,
        "bake-fidelity": baking.fidelity,
        "saving": saving.beside_trimesh,
        "startup": _startup,
        "scaling": _scaling,
        "held": _held,
        "lens": _new_lens,
        "antialias": _antialias,
    }
    rows = []
    for name in options.figures:
        print(name, file=sys.stderr)
        try:
            rows += measures[name](options.frames)
        except ImportError as error:
            if packages := {*missing_packages("open3d"), *missing_packages("pyrender")}:
                sys.exit(f"{name} failed ({error}). This system lacks: {' '.join(sorted(packages))}.")
            raise
    device = Entry(pinray.Scene(), Lens(VGA), JOBS["ids"]).device
    print(report.table(("figure", "measured"), rows), report.machine({"pinray": device}), sep="\n\n")


def _startup(frames: int) -> Rows:
    # Installing a wheel compiles its modules; an editable install may never have been allowed to.
    compileall.compile_dir(Path(pinray.__file__).parent, quiet=1)
    for argument in ("render", "--help"):
        times = []
        for _ in range(frames + 1):
            with tempfile.TemporaryDirectory() as folder:
                command = [Path(sys.executable).with_name("pinray"), argument]
                times.append(seconds(subprocess.run, command, cwd=folder, check=True, capture_output=True))
        yield f"`pinray {argument}`, warm", f"{median(times[1:]):.2f} s"


def _scaling(frames: int) -> Rows:
    for what, cases in (
        ("13M triangles over 1.3M, at 1080p", ((1_300_000, FULL_HD), (13_000_000, FULL_HD))),
        ("8K over 1080p, at 82k triangles", ((82_000, FULL_HD), (82_000, (7680, 4320)))),
    ):
        (time_a, peak_a), (time_b, peak_b) = (_default_frame_cost(*case, frames) for case in cases)
        yield f"Time, {what}", f"{time_b / time_a:.1f}× ({time_b:.2f} s, {time_a:.2f} s)"
        yield f"Peak memory, {what}", f"{peak_b / peak_a:.1f}× ({peak_b / 1e6:,.0f} MB, {peak_a / 1e6:,.0f} MB)"


def _default_frame_cost(triangles: int, size: tuple[int, int], frames: int) -> tuple[float, int]:
    first, *poses = orbit(frames + 1)
    with closing(Worker()) as worker:
        worker.call("load", "pinray")
        worker.call("first", scenes.over_floor(scenes.bumpy_globe(triangles)), Lens(size), JOBS["default"], first)
        return median(worker.call("frame", pose) for pose in poses), worker.call("peak_bytes")


def _held(frames: int) -> Rows:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        held = fresh.submit(_bytes_a_triangle, *scenes.bumpy_sphere(8)).result()
    yield "Resident bytes a triangle: an untextured 1.3M mesh and the driver's copy", f"{held:.0f}"


def _bytes_a_triangle(vertices: np.ndarray, faces: np.ndarray) -> float:
    """Growth from a frame of a tiny mesh, which pays for the context, shaders and targets, to frames of this one."""
    entry = Entry(pinray.Scene([pinray.Mesh(*scenes.bumpy_sphere(1))]), Lens(VGA), JOBS["default"])

    def resident_after_frames() -> int:
        for pose in orbit(2):
            entry.draw(pose)
        return report.resident_bytes()

    before = resident_after_frames()
    entry.scene = pinray.Scene([pinray.Mesh(vertices, faces)])
    return (resident_after_frames() - before) / len(faces)


def _new_lens(frames: int) -> Rows:
    subject = scenes.build("82k-hd", frames + 1, {})
    with pinray.Renderer() as renderer:

        def draw(index: int) -> None:
            camera = camera_for(Lens(FULL_HD, k1=-0.28 + 1e-4 * index))
            renderer.render(subject.scene, camera.with_pose(world_from_camera=subject.poses[index], axes="opengl"))

        draw(0)
        first, again = zip(*((seconds(draw, i), seconds(draw, i)) for i in range(1, frames + 1)), strict=True)
    measured = f"{median(first):.2f} s (the next: {median(again):.2f} s)"
    yield f"First default frame of a new barrel lens: {subject.label}", measured


def _antialias(frames: int) -> Rows:
    scene = scenes.flat_shapes()
    cameras = [camera_for(Lens(VGA)).with_pose(world_from_camera=pose, axes="opengl") for pose in orbit(frames + 1)]
    with pinray.Renderer() as renderer:
        for shading in ("unlit", "lit"):
            draw = partial(renderer.render, scene, shading=shading)
            times = [[seconds(draw, camera, antialias=on) for on in (False, True)] for camera in cameras]
            aliased, smooth = np.median(times[1:], 0) * 1e3
            measured = f"{smooth / aliased:.2f}× ({smooth:.1f} ms, {aliased:.1f} ms)"
            yield f"Anti-aliased time over aliased: flat shapes, {shading}, 640×480", measured
            settings = (False, True, pinray.Antialias(samples=256, uniform=True))
            *pictures, reference = (
                single_frames.over_black(draw(cameras[0], antialias=each).color) for each in settings
            )
            aliased, smooth = (np.sqrt(np.mean((picture - reference) ** 2)) for picture in pictures)
            measured = f"{smooth / aliased:.2f}× ({smooth:.2f}, {aliased:.2f} of 255)"
            yield f"Anti-aliased RMS error over aliased, against 256 samples, {shading}", measured
