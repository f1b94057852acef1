import ctypes
import multiprocessing
import random
import sys
import threading
import time

import dask
import distributed
import pytest

import sureopt as so

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::ResourceWarning"),  # Dask's own teardown leaves these.
]
VARIABLES = {"a": so.Integer(0, 1)}


def cluster_of(workers, **options):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        **options,
    )


def test_a_model_may_start_processes_of_its_own():
    def model(x, rng):
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return pool.apply(abs, [-3])

    with cluster_of(1) as cluster:
        address = cluster.scheduler_address
        assert so.evaluate(so.Problem(model, VARIABLES), [0], 2, executor=address).mean == 3


@pytest.mark.skipif(sys.platform == "win32", reason="It names the C library as POSIX does.")
def test_a_replication_may_stop_the_heartbeat_for_longer_than_dask_allows(tmp_path):
    def model(x, seed):
        with (tmp_path / "log").open("a") as log:
            log.write("started\n")
        return ctypes.PyDLL(None).sleep(7)  # It keeps Python's lock. Dask allows at least 5 s.

    with dask.config.set({"distributed.scheduler.worker-ttl": "1s"}), cluster_of(1) as cluster:
        so.evaluate(so.Problem(model, VARIABLES), [0], 1, executor=cluster.scheduler_address)
    assert (tmp_path / "log").read_text() == "started\n"


def test_dask_takes_no_numbers_from_a_model_that_uses_the_random_module():
    def problem(pause):
        def model(x, seed):
            first = random.random()
            time.sleep(pause)  # Heartbeats go out meanwhile, and Dask sizes them by a sample.
            return first + random.random()

        return so.Problem(model, VARIABLES)

    here = so.evaluate(problem(0), [0], 4, seed=1)
    with cluster_of(1) as cluster:
        there = so.evaluate(problem(0.6), [0], 4, seed=1, executor=cluster.scheduler_address)
    assert there.values.tolist() == here.values.tolist()


def interrupted_by(action):
    """A problem whose first replication sets off this action, for workers in this process."""
    distributed.pending_action = threading.Thread(target=action)

    def model(x, rng):
        if thread := vars(sys.modules["distributed"]).pop("pending_action", None):
            thread.start()
        time.sleep(0.2)
        return rng.normal()

    return so.Problem(model, VARIABLES)


def test_a_lost_scheduler_is_named_and_the_model_is_not_blamed():
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "2s"})  # For the teardown.
    with impatient, cluster_of(1, processes=False, protocol="tcp") as cluster:
        problem = interrupted_by(lambda: cluster.sync(cluster.scheduler.close))
        with pytest.raises(so.WorkerError, match="connection to the Dask scheduler is lost"):
            so.evaluate(problem, [0], 100, executor=cluster.scheduler_address)


def test_a_run_says_that_it_waits_when_its_last_worker_has_gone():
    with cluster_of(1, processes=False, protocol="tcp") as cluster:
        problem = interrupted_by(lambda: cluster.scale(0))
        with pytest.raises(so.SureoptWarning, match="has no workers"):  # Warnings are errors here.
            so.evaluate(problem, [0], 100, executor=cluster.scheduler_address)
