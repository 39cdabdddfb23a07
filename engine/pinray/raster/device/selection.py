"""Device selection. Hardware comes before software, but only once it has passed the self-test."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass

from pinray.errors import ContextError, PinrayWarning
from pinray.extras import wish_for
from pinray.raster.device.context import Context
from pinray.raster.device.routes import Device, Route, install_hint, route_to, routes

SelfTest = Callable[[Context], str]
"""Says what a context draws wrongly, or returns "". It needs the whole pipeline, so the caller supplies it."""

_WITHHELD = "left to other jobs by CUDA_VISIBLE_DEVICES"


@dataclass(frozen=True)
class Finding:
    """What came of trying a route. If there is a `fault` and no `device`, the route gave no context at all."""

    route: Route
    device: Device | None = None
    fault: str = ""
    fast_path_fault: str = ""  # This is set if only the OpenGL 3.3 path draws correctly.

    def __str__(self) -> str:
        subject = f"{self.device.name} " if self.device else ""
        return f"{self.route.name}: {subject}{self.fault}"


def select_device(index: int | None, self_test: SelfTest, given_up: Sequence[Finding] = ()) -> Context:
    """Open the device with that index, or else the first hardware that draws correctly, or else the first software.

    The routes that have been `given_up` are passed over.
    """
    if index is not None:
        return open_route(route_to(index), self_test)
    failures = list(given_up)
    for context in _hardware_first(failures):
        finding = _test_unless_software(context, self_test)
        if not finding.fault:
            for failure in (each for each in failures if each.device):
                _warn(f"{failure}, so {context.device.name} is used instead")
            warn_of_fast_path(context.device, finding.fast_path_fault)
            return context
        context.close()
        failures.append(finding)
    wish_for("osmesa")
    raise _none_worked(failures, install_hint())


def open_route(route: Route, self_test: SelfTest) -> Context:
    """Open a route that the user chose. If it draws wrongly it is still taken, with a warning."""
    try:
        context = Context(route)
    except ContextError as error:
        failure = Finding(route, fault=str(error))
        raise _none_worked([failure], "`pinray doctor` lists the devices.") from None
    finding = _test_unless_software(context, self_test)
    if finding.fault:
        _warn(f"{finding}: it is used as asked, but its results cannot be trusted")
    warn_of_fast_path(context.device, finding.fast_path_fault)
    return context


def reopen(lost: Context) -> Context:
    """Replace a lost context with one on the same device, which takes the same path (OpenGL 3.3 or 4)."""
    context = Context(lost.route)
    context.uses_opengl_4 = lost.uses_opengl_4
    return context


def warn_of_fast_path(device: Device, fault: str) -> None:
    """Say why a device takes the OpenGL 3.3 path, if there is a fault."""
    if fault:
        _warn(f"with OpenGL 4, {device.name} {fault}: the slower 3.3 path is used")


def survey(self_test: SelfTest) -> Iterator[Finding]:
    """Test every route that this job may use, including those that lead to software."""
    any_works = False
    for route in routes():
        if not (route.is_last_resort and any_works):
            finding = Finding(route, fault=_WITHHELD) if route.is_withheld else _test_route(route, self_test)
            any_works |= not finding.fault
            yield finding


def working_gpus(self_test: SelfTest) -> list[int]:
    """The indices of the GPUs that this job may use and that draw correctly."""
    numbered = [route for route in routes() if route.index is not None and not route.is_withheld]
    gpus = [route for route in numbered if route.is_given_to_job] or list(filter(_is_hardware, numbered))
    return [route.index for route in gpus if route.index is not None and not _test_route(route, self_test).fault]


def _hardware_first(failures: list[Finding]) -> Iterator[Context]:
    """Open each hardware route, and last the first software one. The caller closes the contexts.

    Routes that are among the `failures` are passed over, and those that give no context are added.
    """
    software: Route | None = None
    failed = {failure.route.name for failure in failures}
    for route in (route for route in routes() if route.name not in failed):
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


def _test_route(route: Route, self_test: SelfTest) -> Finding:
    try:
        with closing(Context(route)) as context:
            return _test(context, self_test)
    except ContextError as error:
        return Finding(route, fault=str(error))


def _test_unless_software(context: Context, self_test: SelfTest) -> Finding:
    """Software is trusted, because compiling the self-test's shaders would slow every start."""
    return Finding(context.route, context.device) if context.device.software else _test(context, self_test)


def _test(context: Context, self_test: SelfTest) -> Finding:
    """Leave the context on the fastest path that draws correctly. If neither does, it stays on the fastest."""
    fault = self_test(context)
    if fault and context.uses_opengl_4:
        context.uses_opengl_4 = False
        if not self_test(context):
            return Finding(context.route, context.device, fast_path_fault=fault)
        context.uses_opengl_4 = True
    return Finding(context.route, context.device, fault)


def _warn(message: str) -> None:
    warnings.warn(message, PinrayWarning, stacklevel=1)


def _none_worked(failures: list[Finding], advice: str) -> ContextError:
    any_opened = any(failure.device for failure in failures)
    problem = "no OpenGL device draws correctly" if any_opened else "no OpenGL 3.3 context could be made"
    return ContextError("\n  ".join([f"{problem}. Tried:", *map(str, failures)]) + f"\n{advice}")
