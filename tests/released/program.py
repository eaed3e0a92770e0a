"""A user's program for sgc 0.1, with the module paths and names of that release. Never update it.

It takes the folder of the tests and one to write in, and prints what it found as JSON.
"""

# ruff: noqa: I001
import json
import pickle
import sys
from pathlib import Path

import numpy as np

from sgc_cli import SignedGraphClassifier, load_model, save_model
from sgc_cli.classifier.paper import PaperClassifier
from sgc_cli.classifier.paper_decisions import one_versus_rest
from sgc_cli.cli.main import main
from sgc_cli.datasets.graph_file import read_graph
from sgc_cli.datasets.load import load_dataset
from sgc_cli.experiment.protocol import Protocol, draw_trial
from sgc_cli.experiment.results import read_results
from sgc_cli.graph.laplacian import laplacian
from sgc_cli.graph.negative import signed_graph
from sgc_cli.report.summary import summarise
from sgc_cli.spectrum.bounds import lower_bound

tests, folder = map(Path, sys.argv[1:])
found = {}

lines = [f"{row % 2 * 9 + row / 20},{row % 3},{'ab'[row % 2] * (row < 14)}" for row in range(20)]
(folder / "table.csv").write_text("\n".join(["x,z,kind", *lines]))
data = load_dataset(folder / "table.csv", label="kind", missing=["-999"])
model = SignedGraphClassifier(reject_rate=0.05).fit(data.features, data.labels, [(14, 15)])
save_model(model, folder / "model.sgc")
found["classes"] = data.classes
found["transduction"] = model.transduction_.tolist()
found["unlabelled"] = int(np.isnan(model.label_quality_).sum())
found["saved"] = load_model(folder / "model.sgc").assess([[0.2, 1], [9.4, 1]]).predictions.tolist()
found["paper"] = PaperClassifier(mu2=1).fit(data.features, data.labels).transduction_.tolist()

weights = signed_graph(data.features, one_versus_rest(data.labels, 2)[:, 0])
found["bound"] = round(lower_bound(laplacian(weights), "exact"), 5)
trial = draw_trial(data.features, np.arange(20) % 2, Protocol(sample_size=10, seed=0), number=0)
found["trial"] = trial.given_labels(0.2).tolist()

rows = json.loads((tests / "classifier/samples/version-1.json").read_text())["rows"]
stored = load_model(tests / "classifier/samples/version-1.sgc")
found["model"] = stored.predict_proba(rows).max(axis=1).round(5).tolist()
pickled = pickle.loads((tests / "paper/samples/version-1.pickle").read_bytes())
found["pickle"] = pickled.predict([[-1, 0], [4, 0]]).tolist()
graph = read_graph(tests / "formats/samples/graph-version-1.npz")
found["graph"] = graph.weights.toarray().tolist()
cells = summarise(read_results(tests / "experiment/format-1"))
found["results"] = cells["error_heldout"].round(5).tolist()

(folder / "new.csv").write_text("colour,size,id\nred,1.2,p\nblue,8.8,q\n")
for kind in ("auto", "method"):
    arguments = [tests / f"cli/samples/{kind}-version-1.sgc", folder / "new.csv"]
    main(["predict", *map(str, arguments), "--output", str(folder / kind)], standalone_mode=False)
    found[kind] = [line.split(",")[:2] for line in (folder / kind).read_text().splitlines()]

print(json.dumps(found))
