"""A real Dask scheduler and real workers, on loopback."""

import json
import subprocess
import sys
from contextlib import contextmanager

from tests.experiment.helpers import ENVIRONMENT, wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []

    def start(self, *words):
        command = [sys.executable, "-m", "dask", *words, *LOOPBACK]
        options = {"cwd": self.folder, "env": ENVIRONMENT, "stderr": subprocess.DEVNULL}
        self.processes.append(subprocess.Popen(command, **options))
        return self.processes[-1]

    def start_scheduler(self):
        record = self.folder / "scheduler.json"
        self.start("scheduler", "--port", "0", "--scheduler-file", record)
        wait_until(lambda: record.exists() and record.read_text().endswith("}"))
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
