"""The simulation stage."""

from services.simulation.running import run, write
from shared.jobs.stages import stage
from shared.jobs.store import options_of
from shared.jobs.work import ProductOutcome, Work
from shared.simulations.catalogue import MODELS, SimulationRequest


@stage("simulation")
def simulate(work: Work) -> ProductOutcome:
    request = options_of(work.job, SimulationRequest)
    found = run(request, *([work.load(request.source_job_id)[1].analysis] if request.source_job_id else []))
    extension, media_type = MODELS[request.model].formats[request.format]
    return work.produce(request.model + extension, media_type, lambda path: write(request, found, path, work.progress))
