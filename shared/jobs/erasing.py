"""The sweeper's chores that erase what is no longer to be kept."""

import sqlalchemy as sa

from shared.backend import Backend
from shared.storage.blobs import ecg_prefix
from shared.storage.ecgs import ecg_exists
from shared.storage.products import product_prefix
from shared.storage.schema import erasures, jobs, now, products


def erase_leftovers(backend: Backend) -> None:
    """Erase the files that a crash cut off from their ECG, in the middle of an upload or a deletion."""
    with backend.database.reading() as connection:
        due = list(connection.scalars(sa.select(erasures.c.ecg_id).where(erasures.c.due_at < now())))
    for ecg_id in due:
        with backend.database.writing() as connection:
            if not ecg_exists(connection, ecg_id):
                backend.blobs.erase(ecg_prefix(ecg_id))
            connection.execute(erasures.delete().where(erasures.c.ecg_id == ecg_id))


def erase_old_products(backend: Backend) -> None:
    query = sa.select(jobs.c.id, jobs.c.ecg_id).join(products).where(products.c.expires_at < now()).limit(100)
    with backend.database.reading() as connection:
        due = connection.execute(query).all()
    for job in due:
        backend.blobs.erase(product_prefix(job.ecg_id, job.id))
        with backend.database.writing() as connection:
            connection.execute(jobs.delete().where(jobs.c.id == job.id))


ERASING = (erase_leftovers, erase_old_products)
