"""Keeping to CUDA_VISIBLE_DEVICES, by which a cluster tells a job its GPUs. EGL lists all of them regardless."""

import itertools
import os
import re
import warnings
from collections.abc import Sequence

from pinray.errors import PinrayWarning
from pinray.raster.device.egl import EglDevice

VARIABLE = "CUDA_VISIBLE_DEVICES"

_ENTRY = re.compile(r"\d+|(GPU|MIG)-.+")


def own_gpus(devices: Sequence[EglDevice]) -> list[int] | None:
    """The indices of the CUDA devices that this job was given, in CUDA's order. None if nothing limits it."""
    if VARIABLE not in os.environ or not any(device.is_cuda for device in devices):
        return None
    # CUDA reads the list up to its first bad entry, so -1 hides every GPU.
    entries = list(itertools.takewhile(_ENTRY.fullmatch, map(str.strip, os.environ[VARIABLE].split(","))))
    if not entries:
        return []
    numbered = sorted((each.cuda_number, index) for index, each in enumerate(devices) if each.cuda_number is not None)
    # A driver that has applied the variable numbers only the visible devices, from 0.
    if 0 < len(numbered) <= len(entries):
        return [index for _, index in numbered]
    numbers = [number for number, _ in numbered]
    if numbered and len(set(numbers)) == len(numbers) and all(entry.isdigit() for entry in entries):
        return [index for entry in dict.fromkeys(entries) for number, index in numbered if number == int(entry)]
    message = f"EGL does not say which GPUs {VARIABLE} names, so any may be used: choose one with device= / --device"
    warnings.warn(message, PinrayWarning, stacklevel=1)
    return None
