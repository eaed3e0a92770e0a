"""A classifier that a config can name, and that tests can watch, stall and break."""

import os
import time
from pathlib import Path

from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.neighbors import NearestCentroid
from threadpoolctl import threadpool_info


class Probe(ClassifierMixin, BaseEstimator):
    """Logs each fit. After `after` fits, it obeys a file called stall, fail or die in `folder`."""

    def __init__(self, folder="", after=0):
        self.folder = folder
        self.after = after

    def fit(self, X, y):
        folder = Path(self.folder)
        threads = max(pool["num_threads"] for pool in threadpool_info())
        with (folder / "fits.log").open("a") as log:
            log.write(f"{os.getpid()} {threads}\n")
        if len((folder / "fits.log").read_text().splitlines()) > self.after:
            while (folder / "stall").exists():
                time.sleep(0.02)
            if (folder / "fail").exists():
                (folder / "fail").unlink()
                raise FloatingPointError("the probe\nbroke")
            if (folder / "die").exists():
                os._exit(1)
        self.model_ = NearestCentroid().fit(X, y)
        self.classes_ = self.model_.classes_
        return self

    def predict(self, X):
        return self.model_.predict(X)
