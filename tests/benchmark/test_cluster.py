"""Sweeps on a real Dask cluster, all of it on 127.0.0.1."""

import json
import socket
import subprocess
import sys
from contextlib import ExitStack
from importlib import import_module

import psutil
import pytest

from sweep_support import has_ended, rows, tiny, wait_until
from tcbba_env import InputError, save_scenario
from tcbba_env.benchmark import compare

distributed = pytest.importorskip("distributed")
LOCAL = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address of a scheduler, and a worker that works in a folder of its own."""
    folder = tmp_path_factory.mktemp("cluster")
    file = folder / "scheduler.json"
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
            process = stack.enter_context(subprocess.Popen(command, cwd=folder))
            stack.callback(process.terminate)
            return process

        start("scheduler", "--port=0", f"--scheduler-file={file}")
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        worker = start("worker", address, "--nthreads=2")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=120)
        yield address, psutil.Process(worker.pid)


@pytest.mark.slow
def test_a_cluster_that_sees_none_of_our_files_gives_the_same_rows(cluster, trouble, no_plots):
    address, worker = cluster
    save_scenario(tiny(5), "world.json")
    faults = [f"trouble:Faulty:fault={fault}" for fault in ("raises", "segfaults", "blocks")]
    sweep = (["world.json", tiny], ["random", "trouble:MOODY", trouble.SetOrder(), *faults])
    before = worker.children(recursive=True)
    compare(*sweep, seeds=20, out="dask", scheduler=address, time_limit=1)
    compare(*sweep, seeds=20, out="local", jobs=2, time_limit=1)
    assert rows("dask") == rows("local")
    assert [row["allocator"] for row in rows("dask") if row["status"] == "failed"] == faults
    assert all(it in before or has_ended(it.pid) for it in worker.children(recursive=True))


def test_a_cluster_gets_a_generator_that_was_named(cluster, trouble, no_plots):
    scenario, vary = "trouble.py:line:loss=0.5", "tasks=1,3"
    result = compare(scenario, "nearest", seeds=1, vary=vary, scheduler=cluster[0])
    assert [run.score for run in result.runs] == [100, 300]


def test_workers_of_another_version_are_refused(cluster, monkeypatch):
    import_module("tcbba_env.benchmark.running.sweep")  # Or it would keep the false version.
    monkeypatch.setattr("tcbba_env.__version__", "99.0")
    with pytest.raises(InputError, match=r"worker tcp://127.0.0.1:\d+ needs tcbba-env 99.0"):
        compare(tiny, "nearest", seeds=1, scheduler=cluster[0])


def test_an_address_without_a_scheduler_is_a_clear_error(tmp_path, monkeypatch):
    monkeypatch.setattr("tcbba_env.benchmark.running.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers at"):
            compare(tiny, "nearest", seeds=1, out=tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


def test_without_dask_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install \".\[dask\]\""):
        compare(tiny, "nearest", seeds=1, scheduler="tcp://127.0.0.1:1")
