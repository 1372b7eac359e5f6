"""The metrics by name, and the record fields that they fill."""

from collections.abc import Iterable
from dataclasses import dataclass

from fuzzydn.errors import UsageError, name_key, unknown_name


@dataclass(frozen=True)
class Field:
    """One figure of a record. `metric` is the name that asks for it."""

    metric: str
    label: str
    digits: int
    higher_is_better: bool
    unit: str = ""


FIELDS = {
    "psnr": Field("psnr", "PSNR", 2, True, "dB"),
    "ssim": Field("ssim", "SSIM", 4, True),
    "mae": Field("mae", "MAE", 3, False),
    "ncd": Field("ncd", "NCD", 4, False),
    "mse": Field("mse", "MSE", 2, False),
    "snr": Field("snr", "SNR", 2, True, "dB"),
    "uiq": Field("uiq", "UIQ", 4, True),
    "ms-ssim": Field("ms-ssim", "MS-SSIM", 4, True),
    "fsim": Field("fsim", "FSIM", 4, True),
    "fsimc": Field("fsimc", "FSIMc", 4, True),
    "m6h": Field("m6h", "M6h", 4, True),
    "edges_lost": Field("edges", "Edges lost", 2, False, "%"),
    "edges_added": Field("edges", "Edges added", 2, False, "%"),
    "accuracy": Field("accuracy", "Accuracy", 4, True),
    "ptsdnr": Field("ptsdnr", "PTSDNR", 2, True, "dB"),
}
METRICS = tuple(dict.fromkeys(field.metric for field in FIELDS.values()))
DEFAULT_METRICS = ("psnr", "ssim", "mae", "ncd")
BEFORE = "_before"
"""Ends the name of a field that scores the input, beside the one that scores the output."""

_NOT_IN_ALL = ("accuracy", "ptsdnr")
_ALIASES = {
    "uqi": "uiq",
    "edge": "edges",
    "edgepreservation": "edges",
    "detection": "accuracy",
    "detectionaccuracy": "accuracy",
}


def find_field(name: str) -> str:
    for key in FIELDS:
        if name_key(key) == name_key(name):
            return key
    if name_key(name) == "cmssim":
        raise UsageError(
            "CMSSIM is not available, because its colour term could not be checked against its"
            " definition. Try ms-ssim, which is CMSSIM without that term, or fsimc."
        )
    raise unknown_name("metric", name, FIELDS)


def parse_metrics(texts: Iterable[str] | None) -> tuple[str, ...]:
    """Checked names, each once. A text may list several with commas, or be `all`."""
    names: list[str] = []
    for name in (part.strip() for text in texts or () for part in text.split(",")):
        key = _ALIASES.get(name_key(name), name_key(name))
        if key == "all":
            names += [metric for metric in METRICS if metric not in _NOT_IN_ALL]
        else:
            names.append(key if key in METRICS else FIELDS[find_field(name)].metric)
    return tuple(dict.fromkeys(names)) or DEFAULT_METRICS


def fields_of(metrics: Iterable[str]) -> list[str]:
    return [key for metric in metrics for key, field in FIELDS.items() if field.metric == metric]
