"""What a table's header says of each column."""

import re
from dataclasses import dataclass
from statistics import median_low

from services.ingestion.readers.cells import is_missing, is_number, number, split
from services.ingestion.units import is_uncalibrated, is_voltage

_BRACKETED = re.compile(r"(.*)[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]")
_SUFFIXED = re.compile(r"(?:(.*?)(?: in)?[\s_/,]+)?([^\s_/,]+)")
_OTHER_UNITS = {"mmhg", "bpm", "%", "nu", "g", "mg", "ohm", "°c", "degc"}
_TIME_NAME = re.compile(
    r"t|elapsed|epoch|(elapsed|relative|unix|epoch|sensor|phone|date)?[ _]?"
    r"(time|time[ _]?stamp|zeit|zeitstempel|temps|tiempo|tempo|tijd|tid|czas|время|时间|時間)s?"
)
_NOTE_NAME = re.compile(r"(annotation|ann|note|comment|event|marker|label|remark|symbol|trigger)s?")
_INDEX_NAME = re.compile(r"(sample|index|idx|row)s?[ _]?(#|no\.?|nr|number|index|interval)?|n|#|no\.?|unnamed: 0")

SECONDS_PER_UNIT = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "microseconds"), 1e-6),
    "ns": 1e-9,
    "min": 60.0,
}


@dataclass(frozen=True)
class Heading:
    name: str = ""
    unit: str | None = None
    step_s: float | None = None  # of a column of sample numbers, as PhysioNet's rdsamp states it

    @property
    def is_time(self) -> bool:
        if _TIME_NAME.fullmatch(self.name.lower()):
            return True
        return (self.unit or "").lower() in SECONDS_PER_UNIT and not re.match(r"rr|ibi|nn", self.name.lower())

    @property
    def may_be_index(self) -> bool:
        return self.unit is None and (not self.name or bool(_INDEX_NAME.fullmatch(self.name.lower())))

    @property
    def is_note(self) -> bool:
        return self.unit is None and bool(_NOTE_NAME.fullmatch(self.name.lower()))


def find_headings(above: list[str], delimiter: str, data: list[list[str]]) -> tuple[Heading, ...]:
    width = max(map(len, data))
    # The median, so that a row with a cell too many is refused rather than costing the table its header.
    filled = median_low(max(at + 1 for at, cell in enumerate(cells) if is_number(cell)) for cells in data)
    usual = median_low(map(len, data))
    rows = []
    for line in above:
        line = re.sub(r"^\s*[#%]\s*(?=[^,;\s])", "", line)
        cells = split(line, delimiter)
        if delimiter == " " and len(cells) != width:
            cells = re.findall(r"(?:lead )?\S+(?:\s+[(\[][^)\]]*[)\]])?", line, re.IGNORECASE)
        named = max((index + 1 for index, cell in enumerate(cells) if cell), default=0)
        fits = filled <= named <= width or (named > width > 1 and delimiter != " ")
        is_title = width == 1 and re.search(r"[,;:=]|\d ?hz", line.rstrip(",; "), re.IGNORECASE)
        if fits and not all(map(is_missing, cells)) and not is_title:
            rows.append(cells[: max(usual, named)] + [""] * (usual - len(cells)))
    if not rows:
        return (Heading(),) * width
    headings = [parse_heading(cell) for cell in rows[-1]]
    if len(rows) > 1 and len(rows[-2]) == len(headings) and _are_units(headings):
        names = [parse_heading(cell) for cell in rows[-2]]
        return tuple(_with_unit(name, unit) for name, unit in zip(names, headings, strict=True))
    return tuple(headings)


def _with_unit(name: Heading, below: Heading) -> Heading:
    if not is_number(below.name) or below.unit is None:
        return Heading(name.name, below.unit or name.unit)
    if seconds := SECONDS_PER_UNIT.get(below.unit.lower()):
        return Heading("sample", None, number(below.name) * seconds)
    return Heading(name.name, below.name.replace(",", ".") + below.unit)


def _are_units(headings: list[Heading]) -> bool:
    units = [heading for heading in headings if heading.unit and (not heading.name or is_number(heading.name))]
    return bool(units) and all(heading in units or is_missing(heading.name) for heading in headings[1:])


def parse_heading(cell: str) -> Heading:
    cell = cell.replace("Âμ", "μ").replace("Î1⁄4", "μ")  # UTF-8 that was once opened as a Western code page
    for pattern in (_BRACKETED, _SUFFIXED):
        if match := pattern.fullmatch(cell[:200]):
            name, unit = (match[1] or "").strip(), match[2].replace(" ", "")
            known = is_voltage(unit) or unit.lower() in SECONDS_PER_UNIT
            if pattern is _BRACKETED:
                known = known or is_uncalibrated(unit) or unit.lower() in _OTHER_UNITS
            elif unit.lower() == "v" and name.lower() in ("", "lead", "ecg lead"):
                known = False  # a monitor's chest lead
            if known:
                return Heading(name, unit)
    return Heading(cell)
