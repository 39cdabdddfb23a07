"""pinray beside its peers: `python tools/benchmark --help`."""

import argparse
import importlib
import os
from pathlib import Path

import environment
from plan import FIGURES, ICOSPHERES, JOBS, PEERS, SCAN, SCENES


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python tools/benchmark", description="Print Markdown tables of pinray's speed.")
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--scenes", nargs="+", choices=SCENES, default=list(SCENES))
    parser.add_argument("--icospheres", dest="scenes", action="store_const", const=list(ICOSPHERES), help="only those")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=list(PEERS), help="none: pinray alone")
    parser.add_argument("--frames", type=positive, default=7, help="timed frames, after the first (default 7)")
    parser.add_argument("--scan", type=Path, help="a scanned mesh, y up (default: the bunny in PINRAY_CORPUS)")
    parser.add_argument("--gltf", type=Path, default=environment.ROOT / "assets/courtyard.glb", help="a textured glTF")
    parser.add_argument("--pictures", type=Path, help="a folder for every contender's last frame")
    parser.set_defaults(module="compare")

    also = parser.add_subparsers().add_parser("also", help="other workloads, start-up, scaling, memory, ...")
    also.add_argument("--figures", nargs="+", choices=FIGURES, default=list(FIGURES))
    also.add_argument("--frames", type=positive, default=5, help="timed frames, after the first (default 5)")
    also.set_defaults(module="also")

    options = parser.parse_args()
    if options.module == "compare" and options.scan is None and (corpus := os.environ.get("PINRAY_CORPUS")):
        options.scan = Path(corpus, SCAN)
        if not options.scan.is_file():
            parser.error(f"PINRAY_CORPUS is set, but there is no {options.scan}: see docs/testing.md")
    return options


if __name__ == "__main__":
    options = parse()
    environment.enter()
    importlib.import_module(options.module).run(options)
