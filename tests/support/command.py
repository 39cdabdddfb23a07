"""Running the `pinray` command, and the files that it is given and leaves."""

import shlex
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from click.testing import CliRunner

from pinray.cli import arguments, commands
from pinray.cli.flags import Flags
from pinray.cli.optics import channel_names
from pinray.dataset.plan import plan_of

# The fewest shaders that still give a colour picture.
PLAIN = "--size 32x24 --shading unlit --no-antialias"
BOX_CORNERS = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
BOX_SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]  # -x +x -y +y -z +z


def words(line):
    """Split as a shell would, but keep backslashes, which Windows's paths have."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    return list(lexer)


def run(line, status=0):
    """In this process. An exception that would show as a traceback is raised."""
    result = CliRunner().invoke(commands.main, words(line), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def refusal(line, status=1):
    (message,) = run(line, status).stderr.splitlines()
    assert message.startswith("error: ")
    return message


def planned(line):
    """What `pinray render` would render, with no OpenGL."""
    flags = Flags(**commands.render.make_context("render", words(line)).params)
    return plan_of(arguments.request_of(flags, channel_names(flags) or ["color"]))


def cameras(line):
    return {view.name: view.camera for view in planned(line).views}


def started(line, **options):
    command = [sys.executable, "-m", "pinray", *words(line)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def write_obj(path, vertices=BOX_CORNERS, faces=BOX_SIDES):
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [f"v {x!r} {y!r} {z!r}" for x, y, z in np.asarray(vertices, float).tolist()]
    path.write_text("\n".join(lines + ["f " + " ".join(str(index + 1) for index in face) for face in faces]))
    return path


def contents(folder):
    """Every file below a folder, hidden ones too."""
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in _files(folder)}


def identities(folder):
    """These change if a file is written again, even with the same bytes."""
    stats = {path.relative_to(folder).as_posix(): path.stat() for path in _files(folder)}
    return {name: (stat.st_ino, stat.st_mtime_ns) for name, stat in stats.items()}


def _files(folder):
    return (path for path in sorted(Path(folder).rglob("*")) if path.is_file())
