import os
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def datasets():
    """The folder of public recordings, which are not part of the project."""
    folder = (ROOT / os.environ.get("TAWARA_DATASETS", "../shared/data")).resolve()
    if not (folder / "mitdb").is_dir():
        pytest.skip(f"no reference recordings in {folder}; set TAWARA_DATASETS")
    return folder
