"""Which stages each kind of job goes through. No stage knows its successor."""

PIPELINES: dict[str, tuple[str, ...]] = {
    "analysis": ("ingestion", "detection", "classification", "hrv"),
    "telephone": ("bridge", "detection", "classification", "hrv"),
    "8085": ("bridge", "detection", "classification", "hrv"),  # it ends after the first if no samples came
    "hrv": ("hrv",),
    "compression": ("compression",),
    "export": ("reporting",),
    "report": ("reporting",),
    "simulation": ("simulation",),
}

ANALYSES = tuple(kind for kind, stages in PIPELINES.items() if "detection" in stages)
STAGES = tuple(dict.fromkeys(stage for stages in PIPELINES.values() for stage in stages))


def stage_after(kind: str, stage: str) -> str | None:
    stages = PIPELINES[kind]
    return next(iter(stages[stages.index(stage) + 1 :]), None)


def overall_progress(kind: str, stage: str, share: float) -> float:
    """Return how far a job is when `share` of `stage` is done."""
    stages = PIPELINES[kind]
    return round((stages.index(stage) + share) / len(stages), 3)
