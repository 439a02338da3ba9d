"""Age and sex as files write them."""

from shared.options import Sex

_MAX_AGE_YEARS = 130
_SEXES: dict[str, Sex] = {"f": "female", "female": "female", "m": "male", "male": "male"}


def sex_from(text: str) -> Sex | None:
    return _SEXES.get(text.strip().lower())


def age_from(years: float) -> float | None:
    """Return None for the codes that stand for unknown or withheld, such as -1 and 300."""
    return float(years) if 0 <= years <= _MAX_AGE_YEARS else None
