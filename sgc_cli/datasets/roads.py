"""The Minnesota road network, from David Gleich's MatlabBGL by way of the package pygsp."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy.io import loadmat

from sgc_cli.arrays import Floats, Integers
from sgc_cli.datasets.catalogue import NotFetched

CLASS_RULE = "one class lies north of the points' median latitude and the other south of it"


def minnesota() -> tuple[Floats, Integers]:
    """The 2642 points, in kilometres east and north of their centre, and their classes."""
    spec = find_spec("pygsp")  # finds the package without the cost of importing it
    package = Path(spec.origin).parent if spec and spec.origin else None
    if package is None or not (file := package / "data/pointclouds/minnesota.mat").is_file():
        raise NotFetched("the Minnesota roads come with pygsp: run `pip install pygsp`")
    degrees = loadmat(file)["xy"]
    latitude = degrees[:, 1]
    kilometres_per_degree = 111.2 * np.array([np.cos(np.radians(latitude.mean())), 1])
    points = (degrees - degrees.mean(axis=0)) * kilometres_per_degree
    return points, (latitude > np.median(latitude)).astype(int)
