"""What must stay in step as stages are added. These need no Docker."""

import yaml

from shared.pipelines import STAGES
from tests.containers.images import ROOT


def services(name):
    return yaml.safe_load((ROOT / name).read_text())["services"]


def test_each_stage_has_a_container_of_its_own():
    workers = {name: each for name, each in services("docker-compose.yml").items() if "entrypoint" in each}
    assert {name: each["command"] for name, each in workers.items()} == {stage: [stage] for stage in STAGES}


def test_every_container_that_reads_signals_can_reach_the_bucket():
    readers = {name for name, each in services("docker-compose.yml").items() if "data:/data" in each.get("volumes", ())}
    assert set(services("deploy/compose.s3.yml")) == readers
