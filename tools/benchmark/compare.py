"""Run the contenders in turn, frame by frame."""

import argparse
import statistics
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import report
import scenes
from contender import Arrays
from environment import missing_packages
from oracle import Oracle, agreement
from PIL import Image
from plan import JOBS, Job
from report import Result
from worker import Worker


def run(options: argparse.Namespace) -> None:
    files = {"scan": options.scan, "gltf": options.gltf}
    results: list[Result] = []
    notes: list[str] = []
    for scene in options.scenes:
        if scene in files and not (files[scene] and files[scene].exists()):
            notes.append(f"The {scene} scene was left out: there is no {files[scene] or 'file for it'}. See --{scene}.")
            continue
        subject = scenes.build(scene, options.frames + 1, files)
        oracle = Oracle(subject.scene)
        for key in options.jobs:
            print(f"{key}: {subject.label}", file=sys.stderr)
            job = JOBS[key]
            posed = replace(subject, lens=replace(subject.lens, k1=job.k1))
            truth = oracle.cast(posed.lens, posed.poses[-1])
            names = ["pinray", *(peer for peer in job.peers if peer in options.peers)]
            for name, figures, arrays in _race(names, posed, job, notes):
                results.append(Result(key, scene, subject.label, name, *figures, *agreement(arrays, truth)))
                if options.pictures:
                    _save(arrays, options.pictures / f"{scene}-{key}-{name}.png")
    print(report.comparison(results, options.frames), *dict.fromkeys(notes), sep="\n\n")
    if notes:
        print("Some rows are missing: see the notes under the tables.", file=sys.stderr)


def _race(
    names: list[str], subject: scenes.BenchmarkScene, job: Job, notes: list[str]
) -> list[tuple[str, tuple[float, float, int, str], Arrays]]:
    """Each finisher's name, its (median time, first time, peak bytes, device) and its last frame."""
    workers = {name: Worker() for name in names}
    times: dict[str, list[float]] = {name: [] for name in names}

    @contextmanager
    def dropping(name: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if name == "pinray":
                raise
            packages = " ".join(missing_packages(name))
            hint = f" This system lacks: {packages}." if packages else ""
            notes.append(f"{name} failed on {subject.name} ({type(error).__name__}: {error}).{hint}")
            print(notes[-1], file=sys.stderr)
            del times[name]

    try:
        for name, loading in [(name, workers[name].start("load", name)) for name in names]:
            with dropping(name):
                loading.result()
        for index, pose in enumerate(subject.poses):
            request = ("frame", pose) if index else ("first", subject.scene, subject.lens, job, pose)
            for name in list(times)[:: -1 if index % 2 else 1]:
                time.sleep(0.03)  # the last contender's thread pools spin for a moment
                with dropping(name):
                    times[name].append(workers[name].call(*request))
        finishers = []
        for name, (first, *rest) in times.items():
            peak, device, arrays = (workers[name].call(method) for method in ("peak_bytes", "device", "arrays"))
            finishers.append((name, (statistics.median(rest), first, peak, device), arrays))
        return finishers
    finally:
        for worker in workers.values():
            worker.close()


def _save(arrays: Arrays, path: Path) -> None:
    depth = arrays["depth"]
    picture = arrays["color"][..., :3] if "color" in arrays else (255 * depth / (depth.max() or 1)).astype(np.uint8)
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(picture).save(path)
