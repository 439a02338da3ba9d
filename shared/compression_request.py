"""How a compression is asked for, over HTTP or on the command line."""

from dataclasses import dataclass
from typing import Any, Literal

from shared.errors import Refusal

Codec = Literal["lossless", "wavelet", "diagnostic", "nrt", "wavelet-8", "wavelet-16", "slope", "basis"]
BOUNDS = ("max_prdn", "max_prd", "max_error_uv", "max_bytes")
_TAKES: dict[Codec, tuple[str, ...]] = {"wavelet": BOUNDS, "slope": ("max_error_uv",)}
_DEFAULTS: dict[Codec, dict[str, Any]] = {"wavelet": {"max_prdn": 2.0}, "slope": {"max_error_uv": 25.0}}


@dataclass(frozen=True)
class CompressionRequest:
    codec: Codec = "lossless"
    max_prdn: float | None = None
    max_prd: float | None = None
    max_error_uv: float | None = None
    max_bytes: int | None = None
    source_job_id: str | None = None  # whose signal is compressed


def checked_request(given: dict[str, Any], source_job_id: str | None = None) -> CompressionRequest:
    bounds = {name: given[name] for name in BOUNDS if given.get(name) is not None}
    codec: Codec = given.get("codec") or ("wavelet" if bounds else "lossless")
    if len(bounds) > 1:
        raise Refusal("invalid_field", f"Give one bound, not {' and '.join(bounds)}.")
    if surplus := bounds.keys() - _TAKES.get(codec, ()):
        raise Refusal("invalid_field", f"The codec {codec} takes no {surplus.pop()}. Leave it out, or choose wavelet.")
    return CompressionRequest(codec, **bounds or _DEFAULTS.get(codec, {}), source_job_id=source_job_id)
