"""The file that a job made, such as an export. It lies under its ECG, if there is one, and so goes with it."""

from dataclasses import asdict, dataclass, fields
from datetime import datetime, timedelta

import sqlalchemy as sa

from shared.storage.blobs import ecg_prefix
from shared.storage.schema import products

PRODUCT_LIFE = timedelta(days=1)


@dataclass(frozen=True)
class Product:
    name: str
    media_type: str
    size_bytes: int
    warning_codes: list[str]
    expires_at: datetime | None  # set for what can be made again
    details: dict | None = None


def product_prefix(ecg_id: str | None, job_id: str) -> str:
    return f"{ecg_prefix(ecg_id) if ecg_id else 'simulations'}/job-{job_id}"


def product_key(job: sa.Row) -> str:
    return f"{product_prefix(job.ecg_id, job.id)}/product"


def save_product(connection: sa.Connection, job_id: str, product: Product) -> None:
    connection.execute(products.insert(), {"job_id": job_id, **asdict(product)})


def load_product(connection: sa.Connection, job_id: str) -> Product | None:
    row = connection.execute(products.select().where(products.c.job_id == job_id)).first()
    return None if row is None else Product(**{field.name: getattr(row, field.name) for field in fields(Product)})
