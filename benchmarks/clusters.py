"""A real Dask scheduler and real workers, on loopback. The tests use them too."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

from benchmarks.release import ROOT

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *words):
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        options = {"cwd": self.folder, "env": environment, "stderr": subprocess.DEVNULL}
        self.processes.append(subprocess.Popen(command, **options))
        return self.processes[-1]

    def start_scheduler(self):
        record = self.folder / "scheduler.json"
        scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", record)
        while not (record.exists() and record.read_text().endswith("}")):
            assert scheduler.poll() is None, "the scheduler did not start"
            time.sleep(0.05)
        self.address = json.loads(record.read_text())["address"]

    def start_worker(self, *more):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", self.folder]
        return self.start("worker", self.address, *options, *more)


@contextmanager
def running_cluster(folder, *worker_options):
    cluster = Cluster(folder)
    try:
        cluster.start_scheduler()
        cluster.start_worker(*worker_options)
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()
