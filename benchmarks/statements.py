"""Score statements on 12-lead records that no model was trained on: `python -m benchmarks.statements`."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import wfdb

from benchmarks import datasets, ptbxl
from benchmarks.rhythm.reading import classified
from benchmarks.scoring import Counts

# Our codes, any of which counts, and theirs.
_CHAPMAN = {
    "SR": "426783006",
    "SBRAD": "426177001",
    "STACH": "427084000",
    "AFIB AFLT": "164889003 164890007",
    "AFIB": "164889003",
    "AFLT": "164890007",
    "1AVB": "270492004",
    "2AVB 3AVB": "195042002 27885002",
    "PVC": "17338001",
    "PAC": "284470004",
    "LAD": "39732003",
    "RAD": "47665007",
    "WIDE_QRS": "59118001 164909002",
    "VTACH VFIB ASYSTOLE": "164895002 164896001",
}
_PTBXL = {code: code for code in ("AFIB AFLT", "AFIB", "AFLT", "PVC", "PAC", "BIGU", "PACE", "2AVB", "3AVB")}
_PTBXL["VTACH VFIB ASYSTOLE"] = ""


def _chapman() -> Iterator[tuple[Path, set[str]]]:
    for path in datasets.records("chapman"):
        comment = next(line for line in wfdb.rdheader(str(path)).comments if line.startswith("Dx:"))
        yield path, set(comment.removeprefix("Dx:").strip().split(","))


def _ptbxl() -> Iterator[tuple[Path, set[str]]]:
    return ((each.path.with_suffix(""), set(each.codes)) for each in ptbxl.entries(100) if each.fold == ptbxl.TEST_FOLD)


def main() -> None:
    parts = {"chapman": (_chapman, _CHAPMAN), "ptbxl": (_ptbxl, _PTBXL)}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.statements", description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    for name in [only] if only else parts:
        records, codes = parts[name]
        totals: dict[str, Counts] = defaultdict(Counts)
        for path, diagnoses in records():
            reading = classified(path).analysis.interpretation
            assert reading is not None
            for ours, theirs in codes.items():
                given, true = (
                    any(each.code in ours.split() for each in reading.statements),
                    bool(diagnoses & set(theirs.split())),
                )
                totals[ours] += Counts(given and true, given and not true, true and not given)
        for ours, counts in totals.items():
            print(f"{name} {ours:20} {counts}")


if __name__ == "__main__":
    main()
