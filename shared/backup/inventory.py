"""Which stored files the rows call for, and how to tell that each is sound."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

import sqlalchemy as sa

from shared.storage.blobs import ecg_prefix, original_key
from shared.storage.products import product_prefix
from shared.storage.schema import ecgs, jobs, products, signals


@dataclass(frozen=True)
class Expected:
    sha256_start: str = ""
    size_bytes: int | None = None
    job_id: str | None = None  # of a product, which may go before its ECG does
    expires_at: datetime | None = None

    def matches(self, size_bytes: int, sha256: str) -> bool:
        return sha256.startswith(self.sha256_start) and self.size_bytes in (None, size_bytes)


@dataclass(frozen=True)
class Inventory:
    ecg_id: str
    files: dict[str, Expected]


def inventories(connection: sa.Connection) -> Iterator[Inventory]:
    query = (
        sa.select(ecgs.c.id, ecgs.c.files, signals.c.manifest, products)
        .select_from(ecgs.outerjoin(jobs).outerjoin(signals).outerjoin(products, products.c.job_id == jobs.c.id))
        .order_by(ecgs.c.id)
        .execution_options(yield_per=100)
    )
    for ecg_id, rows in groupby(connection.execute(query), lambda row: row.id):
        files = {}
        for row in rows:
            for index, file in enumerate(row.files):
                files[original_key(ecg_id, index)] = Expected(file["sha256"])
            for name in json.loads(row.manifest)["blocks"] if row.manifest else ():
                files[f"{ecg_prefix(ecg_id)}/signal-{name}.npy.zst"] = Expected(name)
            if row.job_id:
                key = f"{product_prefix(ecg_id, row.job_id)}/product"
                files[key] = Expected("", row.size_bytes, row.job_id, row.expires_at)
        yield Inventory(ecg_id, files)
