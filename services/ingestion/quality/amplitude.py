"""Whether a heart could have made a signal of this size."""

from shared.leads import LIMB_LEADS
from shared.notices import Notice

_SMALLEST_MV = 0.1  # in the tallest lead
_LARGEST_MV = 10.0
_LARGEST_LIMB_MV = 4.5
_CURE = "Check the recorder's gain and the file's unit; do not trust amplitudes until they are right."


def implausible_amplitude(size_mv: dict[str, float]) -> tuple[list[str], list[Notice]]:
    """Take each readable lead's usual swing to the leads whose size is implausible, and a warning."""
    large = [lead for lead, size in size_mv.items() if size > (_LARGEST_LIMB_MV if lead in LIMB_LEADS else _LARGEST_MV)]
    if large:
        leads, size, word = large, max(size_mv[lead] for lead in large), "more"
    elif size_mv and max(size_mv.values()) < _SMALLEST_MV:
        leads, size, word = list(size_mv), max(size_mv.values()), "less"
    else:
        return [], []
    message = f"The signal swings by about {size:,.3g} mV, {word} than is plausible for an ECG. {_CURE}"
    return leads, [Notice("implausible_amplitude", message)]
