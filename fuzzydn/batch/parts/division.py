"""Where a clip is divided. That depends on the clip alone, never on the machine or the run."""

from dataclasses import dataclass
from fractions import Fraction

from fuzzydn.media.video.clip import Clip, Window

RUN_UP_FRAMES = 24
"""What a filter is given before a part. `auto` is then within 0.1 dB of its settled state."""
LEAST_FRAMES = 900
"""A shorter clip is done in one piece."""
USUAL_COUNT = 12
SHORTEST_PART, LONGEST_PART = 150, 1500
"""In frames. Short parts spend more on their run-up, and long ones lose more when a run ends."""


@dataclass(frozen=True)
class Division:
    """`count` parts of `length` seconds. The last takes whatever is left of the `window`.

    `frames` is how many are expected in all.
    """

    window: Window
    frames: int
    count: int
    length: Fraction
    run_up: Fraction

    def _from(self, start: Fraction) -> Window:
        end = self.window.end
        return Window(start, None if end is None else end - start)

    def from_part(self, index: int) -> Window:
        return self._from(self.window.start + index * self.length)

    def from_run_up(self, index: int) -> Window:
        return self._from(max(self.window.start, self.from_part(index).start - self.run_up))

    def comes_before(self, time: Fraction, index: int) -> bool:
        """Whether a frame belongs to an earlier part than that of `index`."""
        return index >= self.count or self.from_part(index).is_before(time)


def divide(clip: Clip, window: Window) -> Division | None:
    """None for a short clip."""
    duration, rate = clip.duration, clip.mean_rate or clip.rate
    if window.duration is not None and window.duration * rate < LEAST_FRAMES:
        return None
    if duration is None and clip.container:
        from fuzzydn.media.video.ffmpeg.survey import video_length

        duration = video_length(clip.container.path)
    if duration is None:
        return None
    frames = round((min(duration, window.end or duration) - window.start) * rate)
    if frames < LEAST_FRAMES:
        return None
    length = min(max(-(-frames // USUAL_COUNT), SHORTEST_PART), LONGEST_PART)
    return Division(window, frames, round(frames / length), length / rate, RUN_UP_FRAMES / rate)
