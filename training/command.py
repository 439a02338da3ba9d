"""What the training commands have in common."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks import datasets
from benchmarks.cross_validation import NEVER_TRAINED_ON, PARTS, is_in, models_without
from services.detection.network import SHIPPED, Network

Records = Callable[[str, str], list[Path]]
"""Takes a database and an annotator to the records that may be trained on."""


def run(train: Callable[[Records, int, int], Network], *, steps: int, about: str | None, to: Path = SHIPPED) -> None:
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("--without", choices=PARTS, help="leave these patients out, for the benchmarks")
    parser.add_argument("--steps", type=int, default=steps)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    def records(database: str, annotator: str) -> list[Path]:
        paths = datasets.records(database, annotator=annotator)
        allowed = [path for path in paths if database == "ludb" or path.name not in NEVER_TRAINED_ON]
        return [path for path in allowed if not is_in(arguments.without, path)]

    network = train(records, arguments.steps, arguments.seed)
    folder = to if arguments.without is None else models_without(arguments.without)
    folder.mkdir(parents=True, exist_ok=True)
    np.savez(folder / f"{network.design.name}.npz", allow_pickle=False, **network.weights)
