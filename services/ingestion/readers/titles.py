"""The rate and the unit that the lines above a table state."""

import re
import unicodedata

from services.ingestion.readers.cells import number
from shared.errors import Refusal
from shared.options import Options, mv_per_unit

_RATE_KEY = (
    r"sampl(?:e|ing)[ _-]?(?:rate|freq\w*)|sampled at|\b(?:fs|srate|sfreq)(?:_hz)?\b|^\W*(?:rate|frequency)\b"
    r"|abtast\w+|échantillonnage|muestreo|campionamento|amostragem"
)
_UNIT_KEY = r"\b(?:units?|einheit|unité|unidad|unità|unidade|eenheid)\b"
TITLE_KEY = re.compile(rf"{_RATE_KEY}|{_UNIT_KEY}|patient|name|date|\b(?:id|age|gain|duration)\b|:$", re.IGNORECASE)

_VALUE = r"\d++(?:[.,]\d++)?"
_VOLTS = r"(?:[munμ]|milli|micro)?v(?:olts?)?\b"
_LINK = r"[\s\"':=,;|]"
_RATE = re.compile(rf"({_RATE_KEY}){_LINK}*+([(\[]?(?:in )?k?hz[)\]]?)?{_LINK}*+({_VALUE}) ?([a-z]*)")
_BARE_RATE = re.compile(r"(?:^\W*|(?:ecg|ekg|\bat|@)[\s,;(]*)(\d{3,5}(?:\.\d+)?) ?hz")
_FILTER = re.compile(r"filt|pass|notch|band|cut")
_INTERVAL = re.compile(rf"sampl(?:e|ing)[ _]?(?:interval|period){_LINK}*+({_VALUE}) ?(ms|s)(?:ec)?\b")
_STEP = re.compile(rf"({_VALUE} ?{_VOLTS}) ?(?:/|per) ?(?:lsb|bit|count)")
_SCALED = re.compile(rf"(?:gain|scale|factor|resolution){_LINK}*+(?!1\b(?![.,]\d)){_VALUE} *+(?!mm|bit)")
_UNIT = re.compile(rf"{_UNIT_KEY}{_LINK}*+((?:{_VALUE} ?)?{_VOLTS})|(?:\bin |^\W*|(?:ecg|ekg) ?[(\[])(?!v\b)({_VOLTS})")


def stated_fs_hz(titles: list[str], options: Options) -> float | None:
    rates = set()
    for line in map(_folded, titles):
        for key, key_unit, value, unit in _RATE.findall(line):
            is_hertz = bool(key_unit) or unit in ("hz", "khz", "hertz", "sps", "samples")
            # A bare "rate" may be the heart's, and a bare "frequency" the mains'.
            is_vague = bool(re.fullmatch(r"\W*(rate|frequency)", key))
            fs_hz = number(value)
            if "khz" in key_unit + unit or re.fullmatch(r"\d\d?[.,]000", value):
                fs_hz *= 1000
            if (is_hertz and fs_hz > 60) if is_vague else (is_hertz or unit not in ("ms", "s", "bpm")):
                rates.add(fs_hz)
        for value, unit in _INTERVAL.findall(line):
            if number(value) and not rates:
                rates.add((1000 if unit == "ms" else 1) / number(value))
        if not rates and not _FILTER.search(line):
            rates.update(map(float, _BARE_RATE.findall(line)))
    if len(rates) > 1 and options.fs_hz is None:
        raise Refusal("ambiguous_table", "The title lines state several rates. Give one with `fs_hz` (`--fs-hz`).")
    return min(rates, default=None)


def stated_unit(titles: list[str], options: Options) -> str | None:
    lines = [_folded(line) for line in titles]
    found = [unit for line in lines for unit in _STEP.findall(line)]
    if not found and any(map(_SCALED.search, lines)):
        return None  # the unit is that of the values once scaled, and gains are written either way up
    found = found or ["".join(groups) for line in lines for groups in _UNIT.findall(line)]
    units = {mv_per_unit(unit): unit for unit in (text.replace(",", ".") for text in found)}
    if len(units) > 1 and options.unit is None:
        raise Refusal("ambiguous_table", "The title lines state several units. Give one with `unit` (`--unit`).")
    return next(iter(units.values()), None)


def _folded(line: str) -> str:
    return unicodedata.normalize("NFKC", line[:500]).lower()
