"""The cells of a line of text."""

import csv
import re
import unicodedata

DELIMITERS = ("\t", ";", "|", ",", " ")  # a space stands for any run of white space
PADDING = " \t'\"\ufeff\xa0\x1a\u200b\u200e\u200f\u061c"

_NUMBER = re.compile(r"[-+−]?((\d++[.,]?\d*+|[.,]\d++)(e[-+]?\d+)?|inf|infinity)", re.IGNORECASE)
_GARBLED = re.compile(r"\(?[-+−–]?\d[\d.,' ]*+(\)|-|[munμ]?v|m?s)?", re.IGNORECASE)
_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"}


def split(line: str, delimiter: str) -> list[str]:
    line = unicodedata.normalize("NFKC", line)  # full-width digits and brackets, subscripts
    if delimiter == " ":
        cells = re.findall(r'"[^"]*"|\S+', line)
    elif '"' in line and len(line) <= csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    return [cell.strip(PADDING) for cell in cells]


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def is_garbled(cell: str) -> bool:
    """Whether a cell is a number in a form that is not read, such as `(5)`, `5-`, `1,234.5` or `5 mV`."""
    return bool(_GARBLED.fullmatch(cell)) and not is_number(cell) and not re.fullmatch(r"\d+\.\d\d?\.\d+", cell)


def number(cell: str) -> float:
    return float(cell.replace(",", ".").replace("−", "-"))
