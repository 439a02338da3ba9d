"""One spelling for each lead."""

import re
from collections.abc import Sequence

from shared.leads import FRANK_LEADS, TWELVE_LEADS

_MAX_LENGTH = 40
_OTHER_LEADS = ("V7", "V8", "V9", "V3R", "V4R", "V5R", "V6R", "MLI", "MLII", "MLIII", "MCL1", "MCL6")
_STANDARD = {
    **{lead.lower(): lead for lead in (*TWELVE_LEADS, *FRANK_LEADS, *_OTHER_LEADS)},
    **{f"v{lead.lower()}": lead for lead in FRANK_LEADS},
    **{"di": "I", "dii": "II", "diii": "III"},
}
_FILLER = re.compile(r"^(?:mdc|ecg|ekg|lead|ableitung)+|(?:lead|ecg|ekg|einthoven|goldberger)+$")


def standard_name(label: str) -> str | None:
    # A leading minus is an inverted lead, as in Cabrera's -aVR, and must stay distinct.
    key = _FILLER.sub("", re.sub(r"[\s_.:()]", "", label[: 2 * _MAX_LENGTH].lower()))
    inverted = key.startswith("-") and not re.match(r"\s*[a-z]+-", label, re.IGNORECASE)
    return None if inverted else _STANDARD.get(key.removeprefix("-").replace("v-", "v"))


def lead_names(labels: Sequence[str]) -> list[str]:
    """Return a distinct name for each label: the standard one, the label itself, or `ECG1`, `ECG2`… for none."""
    wanted = [standard_name(label) or _printable(label) or f"ECG{number}" for number, label in enumerate(labels, 1)]
    names: list[str] = []
    for base in wanted:
        name, copy = base, 1
        while name in names or (copy > 1 and name in wanted):
            copy += 1
            name = f"{base}_{copy}"
        names.append(name)
    return names


def _printable(label: str) -> str:
    return "".join(filter(str.isprintable, " ".join(label.split())))[:_MAX_LENGTH].strip()
