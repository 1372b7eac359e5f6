"""Words for what an output cannot hold."""

from fuzzydn.media.video.clip import Clip

_PLAIN_COLOUR = ("", "bt709", "bt470bg", "smpte170m", "bt470m", "iec61966-2-1")


def left_out(holder: str, things: list[str]) -> list[str]:
    if not things:
        return []
    return [f"Left out, because {holder} cannot hold it: {', '.join(things)}."]


def has_unusual_colour(clip: Clip) -> bool:
    """Whether a player that has to guess the colours would clearly be wrong."""
    return not {clip.colour.transfer, clip.colour.primaries} <= set(_PLAIN_COLOUR)


def lost_in_bare_frames(clip: Clip, holder: str) -> list[str]:
    """The warning for an output that holds frames and nothing else."""
    things = ["the rotation"] * clip.is_turned + list(clip.extras)
    things += ["the colour tags"] * has_unusual_colour(clip)
    if clip.colour.mastering or clip.colour.light:
        things.append("the HDR metadata")
    if clip.container:
        things += map(str, clip.container.others)
        things += ["the chapters"] * bool(clip.container.chapters)
        things += ["the time code"] * bool(clip.container.time_code)
    return left_out(holder, things)
