"""Fit the weights that tell swapped arm electrodes, on folds 1 to 8 of PTB-XL: `python -m training.arms`."""

import csv
import json
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression

from benchmarks import datasets
from services.ingestion.quality import arms
from services.ingestion.quality.placement import arm_leads, sampled_leads
from shared.leads import CHEST_LEADS, TWELVE_LEADS
from shared.recording import Recording

_LAST_FOLD = 8
_SEED = 0


def _recordings() -> Iterator[tuple[int, Recording]]:
    """Yield the fold and the signal of each 500 Hz record, from PhysioNet's files or from arrays in mV."""
    labels = datasets.folder("ptbxl")
    table = next(path for name in ("ptbxl_database.csv", "labels.csv") if (path := labels / name).exists())
    with table.open() as rows:
        folds = {int(row["ecg_id"]): int(row["strat_fold"]) for row in csv.DictReader(rows)}
    for path in sorted(datasets.folder("ptbxl500").rglob("*_hr.*"), key=lambda path: path.name):
        fold = folds.get(int(path.name.split("_")[0]))
        if fold is None or fold > _LAST_FOLD:
            continue
        if path.suffix == ".npy":
            yield fold, Recording.from_mv(np.load(path), fs_hz=500, leads=TWELVE_LEADS)
        elif path.suffix == ".hea":
            yield fold, datasets.read_recording(path.with_suffix(""))


def _examples() -> tuple[NDArray, NDArray]:
    """Return the folds, and the features of each record: whole, and with one or two chest leads lost."""
    random = np.random.default_rng(_SEED)
    folds, pairs = [], []
    for fold, recording in _recordings():
        for leads in sampled_leads(recording):
            if (whole := arm_leads(leads)) is None:
                continue
            reduced = whole.copy()
            reduced[[arms.LEADS.index(lead) for lead in random.choice(CHEST_LEADS, 2)]] = 0
            pair = [arms.features(whole), arms.features(reduced)]
            if all(each is not None for each in pair):
                folds.append(fold)
                pairs.append(pair)
    return np.array(folds), np.array(pairs)


def _fit(pairs: NDArray) -> NDArray:
    # A swap negates every feature, so each record is its own counterexample and there is no intercept.
    right = pairs.reshape(-1, pairs.shape[-1])
    model = LogisticRegression(C=0.15, fit_intercept=False, max_iter=1000)
    return model.fit(np.vstack([right, -right]), np.repeat([0, 1], len(right))).coef_[0]


def main() -> None:
    folds, pairs = _examples()
    log_odds = np.zeros(pairs.shape[:2])
    for fold in np.unique(folds):
        log_odds[folds == fold] = pairs[folds == fold] @ _fit(pairs[folds != fold])
    for name, scores in zip(("all leads", "chest leads lost"), log_odds.T, strict=True):
        caught, false = np.mean(-scores > arms.SWAPPED_LOG_ODDS), np.sum(scores > arms.SWAPPED_LOG_ODDS)
        print(f"Cross-validated, {name}: {100 * caught:.1f} % caught; false in {false} of {len(scores)}")
    arms.WEIGHTS.write_text(json.dumps(_fit(pairs).round(4).tolist()) + "\n")


if __name__ == "__main__":
    main()
