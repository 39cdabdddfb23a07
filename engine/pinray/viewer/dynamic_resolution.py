"""Dynamic resolution: choosing how far to scale the picture down while the camera moves."""

from statistics import median

from pinray.camera.checks import Size

FRAME_BUDGET = 0.045  # This many seconds a frame gives a little over 20 frames a second.
# There are few levels, because a distorting lens needs a table of rays for each size.
_DIVISORS = (1, 1.5, 2, 3, 4, 6, 8, 12)
_FEWEST_PIXELS = 200 * 120
_FAR_OVER_BUDGET = 3 * FRAME_BUDGET
_FRAMES_JUDGED = 3
_GUESSED_RATIO, _WORTHWHILE_RATIO = 1.3, 1.15


class DynamicResolution:
    """Finds the finest of a few sizes at which frames stay within the budget.

    The cost of triangles does not fall with the size, so it measures what each step down gains. A huge scene is then
    not blurred for nothing.
    """

    def __init__(self, software: bool) -> None:
        self._level = _DIVISORS.index(3) if software else 0
        self._coarsest = len(_DIVISORS) - 1
        self._times: list[float] = []
        self._before: tuple[int, float] | None = None
        self._steps: dict[int, tuple[float, float]] = {}  # Each has a level's time and the next coarser one's.

    def size_for(self, full: Size) -> Size:
        allowed = sum(full[0] * full[1] / divisor**2 >= _FEWEST_PIXELS for divisor in _DIVISORS)
        self._coarsest = max(allowed - 1, 0)
        self._level = min(self._level, self._coarsest)
        width, height = (max(round(side / _DIVISORS[self._level]), 1) for side in full)
        return width, height

    def record(self, seconds: float) -> None:
        """Note a frame's time. Levels are judged by medians, since a frame that compiles a shader is not typical."""
        self._times.append(seconds)
        if len(self._times) < _FRAMES_JUDGED:
            return
        typical, level = median(self._times), self._level
        self._times.clear()
        if self._before and abs(self._before[0] - level) == 1:
            (finer, slow), (_, quick) = sorted([self._before, (level, typical)])
            self._steps[finer] = slow, quick
        self._before = level, typical

        # Near the budget any gain is worth having, and noise could hide one.
        worthwhile = _WORTHWHILE_RATIO if typical > _FAR_OVER_BUDGET else 1.0
        finer_ratio = self._ratio(level - 1, typical)
        if level > 0 and (typical * finer_ratio < 0.95 * FRAME_BUDGET or finer_ratio < worthwhile):
            self._level = level - 1
        elif typical > FRAME_BUDGET and self._ratio(level, typical) >= worthwhile:
            self._level = min(level + 1, self._coarsest)

    def _ratio(self, level: int, typical: float) -> float:
        """Estimate how many times as long `level` takes as the next coarser one.

        A measurement is trusted only while frames take about as long as they did when it was made.
        """
        slow, quick = self._steps.get(level, (0.0, 0.0))
        return max(slow / quick, 1.0) if 0.75 * min(slow, quick) < typical < 1.3 * max(slow, quick) else _GUESSED_RATIO
