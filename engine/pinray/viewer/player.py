"""Which moment of which animation shows."""

from pinray.errors import InputError
from pinray.scene import Scene
from pinray.viewer.exhibit import Animation, Exhibit

_STEP = 1 / 25  # seconds


class Player:
    """With no animation chosen, the file is at rest. One that plays goes round and round."""

    def __init__(self, exhibit: Exhibit) -> None:
        self._animations, self._index = exhibit.animations, exhibit.chosen
        self.is_playing = exhibit.chosen is not None and exhibit.paused_at is None
        self.time = self._chosen().clip.start if self.is_playing else exhibit.paused_at or 0.0

    @property
    def words(self) -> str:
        if self._index is None:
            return "G to animate" if self._animations else ""
        return f"{self._chosen().name!r} at {self.time:.2f} s"

    @property
    def scene(self) -> Scene:
        return self._chosen().scene_at(self.time)

    def toggle(self) -> None:
        self._chosen()
        self.is_playing = not self.is_playing

    def play_next(self) -> None:
        if self._index is not None:
            self._index = (self._index + 1) % len(self._animations)
        self.time, self.is_playing = self._chosen().clip.start, True

    def step(self, steps: int) -> None:
        clip = self._chosen().clip
        self.time, self.is_playing = min(max(self.time + steps * _STEP, clip.start), clip.end), False

    def advance(self, seconds: float) -> None:
        clip = self._chosen().clip
        length = clip.end - clip.start
        self.time = clip.start + ((self.time + seconds - clip.start) % length if length else 0)
        self.is_playing = length > 0

    def _chosen(self) -> Animation:
        """If none is yet, the first becomes it."""
        if not self._animations:
            raise InputError("there is no animation: open a glTF file that has one")
        if self._index is None:
            self._index, self.time = 0, self._animations[0].clip.start
        return self._animations[self._index]
