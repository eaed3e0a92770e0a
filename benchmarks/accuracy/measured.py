"""Measured graphs without features, beside the spectral method.

    SGC_REAL_FILES=FOLDER python -m benchmarks.accuracy.measured [--trials N] [--set-aside]

The folder holds signed/NAME.npz, with the upper triangle i, j, w and the classes gold, and SNAP's
graphs/email-Eu-core.txt with its department labels. The other graphs are the correlations among
500 standardised rows of a real table. All guided the design, except the tables of --set-aside.
"""

from functools import cache

import numpy as np
from scipy import sparse
from sklearn.preprocessing import scale

from benchmarks.accuracy.running import arguments, measure, real_path, sample, show
from sgc_cli import SignedGraphClassifier
from sgc_cli.experiment.protocol import Protocol, draw_trial
from sgc_cli.formats.graphs.files import read_graph
from sgc_cli.methods.contract import Problem
from sgc_cli.methods.spectral import METHOD

SIGNED, EMAIL = ["stocks2000", "stocks2020", "rainfall", "wikirfa"], "email-Eu-core"
DEVELOPMENT = ["digits", "segment", "vehicle"]
SET_ASIDE = ["chess", "german", "letter", "splice", "vowel"]
AMOUNTS = {
    "30% labelled": {"labelled": 0.3},
    "10% labelled": {"labelled": 0.1},
    "two labels a class": {"labels_per_class": 2},
}


@cache
def load(name):
    """The weights and the classes."""
    if name in SIGNED:
        with np.load(real_path(f"signed/{name}.npz")) as stored:
            truth, ends = stored["gold"].astype(int), (stored["i"], stored["j"])
            upper = sparse.csr_array((stored["w"].astype(float), ends), shape=(len(truth),) * 2)
        return upper + upper.T, truth
    if name == EMAIL:
        truth = np.loadtxt(real_path(f"graphs/{name}-department-labels.txt"), dtype=int)[:, 1]
        return read_graph(real_path(f"graphs/{name}.txt")).directed, truth
    features, truth = sample(name, 500, 0)
    return sparse.csr_array(np.corrcoef(scale(features)) * (1 - np.eye(len(truth)))), truth


def run(name, seed):
    weights, truth = load(name)
    blank, records = np.zeros((len(truth), 1)), []
    for amount, keywords in AMOUNTS.items():
        trial = draw_trial(blank, truth, Protocol(**keywords), seed, graph=weights)
        labels = trial.given_labels(0)
        model = SignedGraphClassifier().fit(None, labels, graph=trial.graph)
        problem = Problem(blank, labels, truth.max() + 1, graph=trial.graph)
        peer = METHOD.run(problem, METHOD.parameters()).predictions
        ours, theirs = (
            np.mean((each != trial.truth)[labels < 0]) for each in (model.transduction_, peer)
        )
        errors = {"sgc": ours, "spectral": theirs, "lead": theirs - ours}
        own = {"estimated": model.estimated_error_, "flagged": model.suspect_[labels >= 0].mean()}
        low, high = model.error_interval_
        own |= {"below interval": float(ours < low), "above interval": float(ours > high)}
        records.append({"data": name, "amount": amount} | errors | own)
    return records


def report(amount, records):
    show(f"Error on the unlabelled nodes, and unaltered labels flagged; {amount}", records)
    leads = 100 * records.groupby("data", sort=False)["lead"].agg(["mean", "sem"])
    print("Lead ± its standard error over the draws of labels:")
    for name, (mean, error) in leads.iterrows():
        print(f"  {name}: {mean:.1f} ± {error:.1f}")
    print(f"Over the graphs: {leads['mean'].mean():.1f} ± {leads['mean'].sem():.1f}")


if __name__ == "__main__":
    given = arguments(__doc__, trials=10)
    names = SET_ASIDE if given.set_aside else DEVELOPMENT
    if not given.set_aside and real_path("signed").is_dir():
        names = [*SIGNED, EMAIL, *names]
    elif not given.set_aside:
        print("Skipped the measured graphs: set SGC_REAL_FILES to the folder that holds signed/")
    for amount, records in measure(run, names, given).groupby("amount", sort=False):
        report(amount, records)
