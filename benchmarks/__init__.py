"""Accuracy and speed on public recordings; one command each."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as in the service; it must be set before NumPy loads
