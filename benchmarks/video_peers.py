"""ffmpeg's denoising filters, tuned for a clip."""

from collections.abc import Sequence

from benchmarks.clips import filtered_by_ffmpeg
from benchmarks.pictures import Image, mean_psnr
from benchmarks.tuning import Knob, Values, tune

SLOW_FILTER_FRAMES = 6
_FILTERS = {
    "hqdn3d": ("luma_spatial={:g}:luma_tmp={:g}", (Knob(2.2), Knob(4))),
    "atadenoise": ("0a={:g}:0b={:g}:s=27:a=s", (Knob(0.018, 0.3), Knob(0.06, 5))),
    "fftdnoiz": ("sigma={:g}:prev=1:next=1:block=16:overlap=0.75", (Knob(4, 100),)),
    "nlmeans": ("s={:g}", (Knob(0.8, 30, least=1),)),
}
NAMES = tuple(_FILTERS)


def tuned(name: str, clean: Sequence[Image], noisy: Sequence[Image], sigma: float) -> str:
    """The filter as ffmpeg's `-vf` takes it. Those with a short memory need only a few frames."""
    options, knobs = _FILTERS[name]
    frames = SLOW_FILTER_FRAMES if name in ("fftdnoiz", "nlmeans") else len(clean)
    middle = slice((len(clean) - frames) // 2, (len(clean) + frames) // 2)

    def spelt(values: Values) -> str:
        return f"{name}={options.format(*values)}"

    def score(values: Values) -> float:
        return mean_psnr(clean[middle], filtered_by_ffmpeg(noisy[middle], spelt(values)))

    return spelt(tune(score, knobs, sigma))
