"""Train the noise model, and one for each fold that the benchmark holds out: `python -m training.quality`."""

import argparse
import warnings
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier

from benchmarks.cross_validation import FOLDS, fold_of, models_without
from services.ingestion.quality.noise import SHIPPED, standardised
from training.quality_examples import Examples, examples

_NETWORKS = 3


def train(chosen: list[Examples], seed: int) -> dict[str, NDArray]:
    """Fit a few networks, and lay them side by side as one that averages their logits."""
    counts = [len(each.features) for each in chosen]
    features = np.vstack([each.features for each in chosen])
    noisy, weight = np.repeat([(each.noisy, each.weight) for each in chosen], counts, axis=0).T
    known = np.isfinite(features).all(axis=1)
    mean, sd = features[known].mean(axis=0), features[known].std(axis=0)
    networks = [
        MLPClassifier((32,), alpha=0.05, max_iter=30, batch_size=256, learning_rate_init=0.002, random_state=state).fit(
            standardised(features[known], mean, sd), noisy[known], sample_weight=weight[known]
        )
        for state in range(seed, seed + _NETWORKS)
    ]
    return {
        "mean": mean,
        "sd": sd,
        "hidden": np.hstack([network.coefs_[0] for network in networks]),
        "hidden_bias": np.hstack([network.intercepts_[0] for network in networks]),
        "out": np.hstack([network.coefs_[1][:, 0] for network in networks]) / _NETWORKS,
        "out_bias": np.mean([network.intercepts_[1] for network in networks]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    seed = parser.parse_args().seed
    warnings.simplefilter("ignore", ConvergenceWarning)  # it is stopped early on purpose
    everything = list(examples(np.random.default_rng(seed)))
    for fold, path in [(None, SHIPPED), *((fold, models_without(fold) / SHIPPED.name) for fold in range(FOLDS))]:
        weights = train([each for each in everything if fold_of(Path(each.record)) != fold], seed)
        np.savez(path, allow_pickle=False, **{name: value.astype(np.float32) for name, value in weights.items()})


if __name__ == "__main__":
    main()
