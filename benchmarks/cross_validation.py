"""Which patients a model has not seen."""

import zlib
from pathlib import Path

from services.detection.network import SHIPPED

FOLDS = 3
NEVER_TRAINED_ON = ("118", "119")  # the noise stress test is made of these


def fold_of(record: Path) -> int:
    """Return a record's fold, which follows the patient across databases."""
    name = record.name.removeprefix("sel")  # the QT database's excerpts of other records
    patient = "ludb" + name if "ludb" in record.parts else {"202": "201"}.get(name, name)
    return zlib.crc32(patient.encode()) % FOLDS


def models_without(fold: int) -> Path:
    """Return the folder of the models that were trained on the other folds."""
    return Path(__file__).parent / "folds" / str(fold)


def models_unseen_by(record: Path) -> Path:
    """Return the shipped models if they were trained on nothing of this patient's, and otherwise a fold's."""
    trained_on = {"ludb", "mitdb", "qtdb", "svdb"} & set(record.parts)
    return models_without(fold_of(record)) if trained_on else SHIPPED
