"""Choosing a device. Hardware comes before software, but only once it has drawn the trial scene correctly."""

import warnings
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass

from pinray.errors import ContextError, PinrayWarning
from pinray.extras import wish_for
from pinray.raster.gl.context import Context
from pinray.raster.gl.devices import Device, Route, install_hint, route_to, routes
from pinray.raster.pipeline import Pipeline
from pinray.raster.trial import fault_of

_WITHHELD = "left to other jobs by CUDA_VISIBLE_DEVICES"


@dataclass(frozen=True)
class Finding:
    """How a route fared. With a `fault` and no `device`, it led to no context."""

    route: Route
    device: Device | None = None
    fault: str = ""
    fast_path_fault: str = ""  # if only the OpenGL 3.3 path is right

    def __str__(self) -> str:
        subject = f"{self.device.name} " if self.device else ""
        return f"{self.route.name}: {subject}{self.fault}"


def open_pipeline(index: int | None, tile_size: int) -> Pipeline:
    """On the device with that index, or else the first hardware that draws correctly, or else the first software."""
    if index is not None:
        return pipeline_on(route_to(index), tile_size)
    failures: list[Finding] = []
    for context in _hardware_first(failures):
        finding = _vetted(context)
        if not finding.fault:
            for failure in (each for each in failures if each.device):
                _warn(f"{failure}, so {context.device.name} is used instead")
            _warn_of_fast_path(finding)
            return _pipeline(context, tile_size)
        context.close()
        failures.append(finding)
    wish_for("osmesa")
    raise _none_worked(failures, install_hint())


def pipeline_on(route: Route, tile_size: int) -> Pipeline:
    """The user chose this route, so it is taken even if it draws wrongly."""
    try:
        context = Context(route)
    except ContextError as error:
        failure = Finding(route, fault=str(error))
        raise _none_worked([failure], "`pinray doctor` lists the devices.") from None
    finding = _vetted(context)
    if finding.fault:
        _warn(f"{finding}: it is used as asked, but its results cannot be trusted")
    _warn_of_fast_path(finding)
    return _pipeline(context, tile_size)


def reopened(lost: Context, tile_size: int) -> Pipeline:
    """On the same device and path as a context that was lost."""
    context = Context(lost.route)
    context.computes = lost.computes
    return _pipeline(context, tile_size)


def survey() -> Iterator[Finding]:
    """Try every route that this job may use, software too."""
    any_works = False
    for route in routes():
        if not (route.is_last_resort and any_works):
            finding = Finding(route, fault=_WITHHELD) if route.is_withheld else _examined(route)
            any_works |= not finding.fault
            yield finding


def gpu_for(rank: int) -> int | None:
    """The workers of a machine take its sound GPUs in turn. None if it has none."""
    numbered = [route for route in routes() if route.index is not None and not route.is_withheld]
    gpus = [route for route in numbered if route.is_given_to_job] or list(filter(_is_hardware, numbered))
    sound = [route.index for route in gpus if not _examined(route).fault]
    return sound[rank % len(sound)] if sound else None


def _hardware_first(failures: list[Finding]) -> Iterator[Context]:
    """Contexts that are the caller's to close. Routes that give none are added to `failures`."""
    software: Route | None = None
    for route in routes():
        if route.is_last_resort and software:
            break
        try:
            if route.is_withheld:
                raise ContextError(_WITHHELD)
            context = Context(route)
        except ContextError as error:
            failures.append(Finding(route, fault=str(error)))
            continue
        if context.device.software:
            software = software or route
            context.close()
        else:
            yield context
    if software:
        yield Context(software)


def _is_hardware(route: Route) -> bool:
    with suppress(ContextError), closing(Context(route)) as context:
        return not context.device.software
    return False


def _examined(route: Route) -> Finding:
    try:
        with closing(Context(route)) as context:
            return _tried(context)
    except ContextError as error:
        return Finding(route, fault=str(error))


def _vetted(context: Context) -> Finding:
    """Software is trusted, which spares each start the trial's shaders."""
    return Finding(context.route, context.device) if context.device.software else _tried(context)


def _tried(context: Context) -> Finding:
    """Leaves the context on the fastest path that draws correctly, or if none does, the fastest."""
    fault = fault_of(context)
    if fault and context.computes:
        context.computes = False
        if not fault_of(context):
            return Finding(context.route, context.device, fast_path_fault=fault)
        context.computes = True
    return Finding(context.route, context.device, fault)


def _pipeline(context: Context, tile_size: int) -> Pipeline:
    with context.current():
        return Pipeline(context, tile_size)


def _warn_of_fast_path(finding: Finding) -> None:
    if finding.fast_path_fault and finding.device:
        _warn(f"with OpenGL 4.3, {finding.device.name} {finding.fast_path_fault}: the slower 3.3 path is used")


def _warn(message: str) -> None:
    warnings.warn(message, PinrayWarning, stacklevel=1)


def _none_worked(failures: list[Finding], advice: str) -> ContextError:
    any_opened = any(failure.device for failure in failures)
    problem = "no OpenGL device draws correctly" if any_opened else "no OpenGL 3.3 context could be made"
    return ContextError("\n  ".join([f"{problem}. Tried:", *map(str, failures)]) + f"\n{advice}")
