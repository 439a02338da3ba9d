"""Score the 12-lead reading: `python -m benchmarks.statements [PART...]`."""

import argparse

from benchmarks.parts import parse_with_parts
from benchmarks.statements import elsewhere, held_out, injury

_PARTS = {
    "ptbxl": lambda: held_out.reading(100),
    "ptbxl500": lambda: held_out.reading(500),
    "theses": held_out.theses,
    "chapman": elsewhere.chapman,
    "odd-even": elsewhere.odd_against_even,
    "injury": injury.added_elevation,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.statements", description=__doc__)
    for part in parse_with_parts(parser, _PARTS).parts:
        print(f"== {part}", flush=True)
        _PARTS[part]()
