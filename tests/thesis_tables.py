import csv
from pathlib import Path


def table(name):
    """Return the rows of a thesis's table, whose first line credits it."""
    return list(csv.DictReader((Path(__file__).parent / "tables" / name).read_text().splitlines()[1:]))
