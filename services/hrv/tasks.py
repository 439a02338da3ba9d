"""The hrv stage: heart rate variability."""

from services.hrv import measure_hrv
from shared.jobs.stages import stage
from shared.jobs.work import AnalysisOutcome, Work


@stage("hrv")
def run(work: Work) -> AnalysisOutcome:
    return work.add_to_analysis(measure_hrv)
