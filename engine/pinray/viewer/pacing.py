"""How coarse the picture may be while the camera moves."""

from statistics import median

from pinray.camera.checks import Size

FRAME_BUDGET = 0.045  # seconds, a little under a twentieth
# Few, because a lens that bends lines needs a table of rays for each size.
_DIVISORS = (1, 1.5, 2, 3, 4, 6, 8, 12)
_FEWEST_PIXELS = 200 * 120
_HOPELESS = 3 * FRAME_BUDGET
_FRAMES_JUDGED = 3
_GUESSED_RATIO, _WORTHWHILE_RATIO = 1.3, 1.15


class Governor:
    """Finds the finest of a few sizes at which frames keep within the budget.

    Triangles take their time at any size, so it learns what each step gains. A huge scene is not blurred for nothing.
    """

    def __init__(self, software: bool) -> None:
        self._level = _DIVISORS.index(3) if software else 0
        self._coarsest = len(_DIVISORS) - 1
        self._times: list[float] = []
        self._before: tuple[int, float] | None = None
        self._steps: dict[int, tuple[float, float]] = {}  # a level's time, and the next coarser one's

    def size_for(self, full: Size) -> Size:
        allowed = sum(full[0] * full[1] / divisor**2 >= _FEWEST_PIXELS for divisor in _DIVISORS)
        self._coarsest = max(allowed - 1, 0)
        self._level = min(self._level, self._coarsest)
        width, height = (max(round(side / _DIVISORS[self._level]), 1) for side in full)
        return width, height

    def record(self, seconds: float) -> None:
        """Judged by medians: one frame that compiled a shader or made a table says nothing of the next."""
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
        worthwhile = _WORTHWHILE_RATIO if typical > _HOPELESS else 1.0
        finer_ratio = self._ratio(level - 1, typical)
        if level > 0 and (typical * finer_ratio < 0.95 * FRAME_BUDGET or finer_ratio < worthwhile):
            self._level = level - 1
        elif typical > FRAME_BUDGET and self._ratio(level, typical) >= worthwhile:
            self._level = min(level + 1, self._coarsest)

    def _ratio(self, level: int, typical: float) -> float:
        """How many times as long `level` takes as the next. What was learnt of quite other frames no longer counts."""
        slow, quick = self._steps.get(level, (0.0, 0.0))
        return max(slow / quick, 1.0) if 0.75 * min(slow, quick) < typical < 1.3 * max(slow, quick) else _GUESSED_RATIO
