"""Which patients a model has not seen."""

import zlib
from pathlib import Path

from services.detection.network import SHIPPED

FOLDS = 3
PARTS = (*map(str, range(FOLDS)), "ds2")  # what a model may be trained without
NEVER_TRAINED_ON = ("118", "119")  # the noise stress test is made of these
# The division of de Chazal et al. (2004), which leaves out the paced records.
DS2 = (100, 103, 105, 111, 113, 117, 121, 123, 200, 202, 210, 212, 213, 214, 219, 221, 222, 228, 231, 232, 233, 234)
PACED = (102, 104, 107, 217)


def is_ds2_patient(record: Path) -> bool:
    return "mitdb" in record.parts and int(record.name) in (*DS2, 201)  # 201 and 202 are one patient


def fold_of(record: Path) -> int:
    """Return a record's fold, which follows the patient across databases."""
    name = record.name.removeprefix("sel")  # the QT database's excerpts of other records
    patient = "ludb" + name if "ludb" in record.parts else {"202": "201"}.get(name, name)
    return zlib.crc32(patient.encode()) % FOLDS


def is_in(part: str | None, record: Path) -> bool:
    return is_ds2_patient(record) if part == "ds2" else str(fold_of(record)) == part


def models_without(fold: int | str) -> Path:
    """Return the folder of the models that were trained without a fold, or without "ds2"."""
    return Path(__file__).parent / "folds" / str(fold)


def models_unseen_by(record: Path) -> Path:
    """Return the shipped models if they were trained on nothing of this patient's, and otherwise a fold's."""
    trained_on = {"ludb", "mitdb", "qtdb", "svdb"} & set(record.parts)
    return models_without(fold_of(record)) if trained_on else SHIPPED
