"""Each part is broken while ECGs flow. With FAULTS=full, over 500 of them, and the usual lease."""

import time
from functools import partial

import pytest

from shared.pipelines import STAGES
from tests.containers.flow import Flow
from tests.containers.images import run
from tests.containers.stack import FULL, LEASE_S
from tests.samples import json_ecg
from tests.serving import until

pytestmark = [pytest.mark.slow, pytest.mark.containers]

RECOVERY_S = 60


def kill_workers(stages, stack):
    for stage in stages:
        with stack.frozen_in_a_job(stage):
            stack.kill(stage)


def kill_gateway(stack):
    stack.kill("gateway")


def empty_redis(stack):
    redis_cli = partial(run, "docker", "exec", stack.container("redis")["Id"], "redis-cli")
    with stack.frozen_in_a_job("detection"):
        until(lambda: redis_cli("keys", "detection.short*"))  # so that there are messages to lose
        assert redis_cli("flushall") == "OK"


def kill_sweeper(stack):
    stack.kill("sweeper")
    empty_redis(stack)  # which only a sweeper repairs


def stop_redis(stack):
    redis = stack.container("redis")["Id"]
    run("docker", "stop", redis)
    time.sleep(20 if FULL else 3)
    run("docker", "start", redis)


def restart_postgres(stack):
    run("docker", "restart", stack.container("postgres")["Id"])


def cut_off_a_worker(stack):
    ends = f"{stack.name}_backend", stack.container("detection")["Id"]
    with stack.frozen_in_a_job("detection") as token:
        run("docker", "network", "disconnect", *ends)
    try:
        time.sleep(LEASE_S)
        with stack.database() as database:
            until(lambda: not database.execute("SELECT 1 FROM jobs WHERE lease_token = %s", [token]).fetchone())
    finally:
        run("docker", "network", "connect", *ends)


FAULTS = {
    **{f"kill_{'_'.join(some)}": partial(kill_workers, some) for some in (zip(STAGES) if FULL else [STAGES[::-1]])},
    **({"empty_redis": empty_redis} if FULL else {}),
    **{each.__name__: each for each in (kill_gateway, kill_sweeper, stop_redis, restart_postgres, cut_off_a_worker)},
}
COUNT = 500 // len(FAULTS) + 1 if FULL else 12


@pytest.fixture(scope="module")
def samples():
    return [json_ecg(heart_rate_bpm=rate) for rate in range(45, 125, 10)]


@pytest.fixture(scope="module")
def undisturbed(started, samples):
    results = {outcome.sample: outcome.results for outcome in Flow(started.api, samples, len(samples)).finish()}
    assert len({export for _, export in results.values()}) == len(samples)
    return results


@pytest.mark.parametrize("fault", FAULTS)
def test_every_accepted_upload_gets_its_one_result(stack, samples, undisturbed, fault):
    with stack.database() as database:
        (began,) = database.execute("SELECT now()").fetchone()
    flow = Flow(stack.api, samples, COUNT)
    try:
        time.sleep(1 if FULL else 0.5)
        FAULTS[fault](stack)
        ended = time.monotonic()
    finally:
        outcomes = flow.finish()
    recovery_s = time.monotonic() - ended
    print(f"{fault}: {len(outcomes)} ECGs, all analysed and exported {recovery_s:.0f} s after the fault's end")
    assert [each.job_id for each in outcomes if each.results != undisturbed[each.sample]] == []
    with stack.database() as database:
        query = "SELECT j.id::text FROM jobs j JOIN analyses a ON a.job_id = j.id WHERE j.kind = 'analysis'"
        stored = [name for (name,) in database.execute(f"{query} AND j.created_at > %s", [began])]
        (ecg_count,) = database.execute("SELECT count(*) FROM ecgs WHERE created_at > %s", [began]).fetchone()
    assert (sorted(stored), ecg_count) == (sorted(each.job_id for each in outcomes), len(outcomes))
    assert recovery_s < RECOVERY_S
    until(stack.is_ready)
