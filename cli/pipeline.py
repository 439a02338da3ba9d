"""The analysis pipeline in one process, with the very functions that the workers call."""

from services.classification import classify
from services.detection import detect
from services.hrv import measure_hrv
from services.ingestion import describe
from shared.options import Options
from shared.pipelines import PIPELINES
from shared.progress import Progress, no_progress, part_of
from shared.recording import Recording
from shared.results.analysis import Findings
from shared.settings import Settings


def _classify(recording: Recording, findings: Findings, options: Options, progress: Progress) -> Findings:
    folder = Settings.from_environment().research_models if options.research else ""
    return classify(recording, findings, options, progress, research_models=folder)


_STEPS = {"detection": detect, "classification": _classify, "hrv": measure_hrv}


def analyse(recording: Recording, options: Options, progress: Progress = no_progress) -> Findings:
    stages = PIPELINES["analysis"]
    findings = describe(recording, options, part_of(progress, 0, 1 / len(stages)))
    for index, stage in enumerate(stages[1:], start=1):
        share = part_of(progress, index / len(stages), (index + 1) / len(stages))
        findings = _STEPS[stage](recording, findings, options, share)
    return findings
