"""The command line of a benchmark that has parts."""

import argparse
import sys
from collections.abc import Callable, Collection, Mapping


def parse_with_parts(parser: argparse.ArgumentParser, parts: Collection[str]) -> argparse.Namespace:
    """Parse the arguments, whose `parts` are then those named, or else all."""
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all by default")
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in parts]:
        parser.error(f"no part is called {unknown[0]}; choose from {', '.join(parts)}")
    arguments.parts = arguments.parts or list(parts)
    return arguments


def run_parts(about: str | None, parts: Mapping[str, Callable[[], None]]) -> None:
    spec = sys.modules["__main__"].__spec__
    command = f"python -m {spec.name.removesuffix('.__main__')}" if spec else None
    for name in parse_with_parts(argparse.ArgumentParser(command, description=about), parts).parts:
        parts[name]()
