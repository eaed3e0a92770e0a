"""The cases of the quick suite: development data in every regime, as arguments of `fit`."""

from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pandas as pd
import yaml
from sklearn.datasets import make_moons

from benchmarks.accuracy import data, measured, signed, text
from benchmarks.accuracy.running import load, real_file, real_path
from sgc_cli.experiment.protocol import Protocol, draw_trial

DEVELOPMENT = SimpleNamespace(
    small=["phoneme", "sonar", "wdbc", "ionosphere", "pima", "heart", "australian", "wine"],
    medium=["phoneme", "spambase", "magic", "digits", "satimage", "segment"],
    clustered=["optdigits", "penbased", "satimage", "texture", "segment", "movement_libras"],
    large=["magic", "penbased", "phoneme", "satimage"],
    imbalanced=["page-blocks0", "yeast3", "segment0", "vehicle0", "yeast1"],
    everyday=["credit_data", "hpc_data", "cells", "OJ", "email"],
    generated=["banana", "gaussians", "variance", "few_useful", "wide"],
    graphs=["stocks2000", "stocks2020", "rainfall", "email-Eu-core", "wikirfa", "segment"],
    with_features=["cora", "citeseer", "chameleon_filtered", "minesweeper"],
    people=["music", "income", "mideast", "movies", "hausa"],
)
TEXTS = [("agnews", 50), ("agnews", 300), ("sms_spam", 50), ("hausa", 100)]
TEXTS += [("banking77", 231), ("banking77", 770)]


class Case(NamedTuple):
    features: object
    labels: np.ndarray  # −1 where there is none
    truth: np.ndarray
    more: dict  # further arguments of `fit`


@cache
def r_table(config, name):
    entries = yaml.safe_load(Path(__file__).with_name(f"{config}.yaml").read_bytes())["data"]
    entry = next(entry for entry in entries if entry["name"] == name)
    table = data.r_table(**entry["arguments"]).dropna(subset=entry["label"])
    dropped = [entry["label"], *entry.get("options", {}).get("drop", [])]
    return table.drop(columns=dropped), table[entry["label"]].to_numpy()


def drawn(source, seed, noise=0.0, **protocol):
    features, classes = source()
    truth = np.unique(classes, return_inverse=True)[1]
    trial = draw_trial(truth[:, None], truth, Protocol(**protocol), seed)
    rows = features.iloc if isinstance(features, pd.DataFrame) else features
    return Case(rows[trial.rows], trial.given_labels(noise), trial.truth, {})


def with_pairs(name, seed):
    case = drawn(partial(load, name), seed, sample_size=300, n_labels=20)
    pairs = np.random.default_rng(seed).integers(len(case.truth), size=(1_000, 2))
    return case._replace(more={"cannot_link": pairs[np.ptp(case.truth[pairs], axis=1) > 0][:100]})


def texts(name, count, seed, as_vectors=False):
    classes, encoded, _ = text.encoded(name)
    features = text.table_of(name)[["text"]]
    if as_vectors:
        features = encoded.features[
            :, slice(*encoded.preprocessing.blocks_of("meaning")[0])
        ].toarray()
    return Case(features, np.where(text.draw(classes, count, seed), classes, -1), classes, {})


def graph_alone(name, seed, **amount):
    weights, truth = measured.load(name)
    trial = draw_trial(truth[:, None], truth, Protocol(**amount), seed, graph=weights)
    return Case(None, trial.given_labels(0), trial.truth, {"graph": trial.graph})


def block_model(model, seed):
    weights, labels, truth = model.draw(seed)
    return Case(None, labels, truth, {"graph": weights})


def graph_with_features(name, seed):
    """As many labels as the published split has, drawn anew."""
    features, truth, weights = data.graph(name)
    with np.load(real_path(f"graphs/{name}.npz")) as stored:
        count = stored["train_masks"][0].sum()
    known = np.random.default_rng(seed).permutation(len(truth)) < count
    return Case(features, np.where(known, truth, -1), truth, {"graph": weights})


def people(name, seed):
    table = pd.read_csv(real_file(f"people/{name}.csv.gz"))
    gold, given = table.pop("gold").to_numpy(), table.pop("given").to_numpy()
    shown = np.random.default_rng(seed).random(len(gold)) >= 0.3
    return Case(table, np.where(shown, given, -1), gold, {})


def million_rows(seed):
    """Two moons. A tenth of the rows have a label, and a tenth of those are wrong."""
    features, truth = make_moons(1_000_000, noise=0.15, random_state=seed)
    draws = np.random.default_rng(seed).random(len(truth))
    return Case(features, np.select([draws < 0.01, draws < 0.1], [1 - truth, truth], -1), truth, {})


def cases():
    """Each regime, the name of each of its cases, and what draws that case from a seed."""

    def tables(regime, names, source=load, variants=({},), **protocol):
        for name in names:
            for variant in variants:
                title = " ".join([name, *(f"{key}={value}" for key, value in variant.items())])
                yield regime, title, partial(drawn, partial(source, name), **protocol, **variant)

    noisy, sets = ({}, {"noise": 0.2}), DEVELOPMENT
    everyday = sets.everyday, partial(r_table, "everyday-many"), noisy
    many = "ames", "diamonds", "hpc_data", "Chile", "storms", "lending_club"
    lone = [{"labels_per_class": count} for count in (1, 2)]
    yield from tables("300 rows", sets.small, sample_size=300)
    yield from tables("300 rows, noise", sets.small, sample_size=300, noise=0.2)
    one_way = {}, {"noise": 0.1, "noise_kind": "one-way"}
    yield from tables("rare classes", sets.imbalanced, load, one_way, sample_size=800)
    yield from tables("20 labels", sets.small, sample_size=300, n_labels=20)
    yield from tables("few labels", sets.medium, load, noisy, sample_size=1_500, n_labels=100)
    yield from tables("one label", sets.clustered, load, lone, sample_size=3_000)
    yield from tables("five labels", sets.clustered, sample_size=3_000, labels_per_class=5)
    yield from tables("mixed, 200 labels", *everyday, sample_size=2_000, n_labels=200)
    yield from tables("mixed, 70% labelled", *everyday, sample_size=4_000)
    yield from tables("many classes", many, partial(r_table, "many-classes"), sample_size=2_500)
    yield from tables("large", sets.large, noise=0.1)
    yield from tables("large, few labels", sets.large, n_labels=200)
    amounts = {"sample_size": 300}, {"sample_size": 1_500, "n_labels": 100}
    yield from tables("generated tables", sets.generated, load, amounts, noise=0.1)
    for name in sets.small:
        yield "pairs", name, partial(with_pairs, name)
    for name, count in TEXTS:
        yield "text", f"{name} {count}", partial(texts, name, count)
        yield "vectors", f"{name} {count}", partial(texts, name, count, as_vectors=True)
    for name in sets.graphs:
        yield "graphs", name, partial(graph_alone, name, labelled=0.1)
        yield "graphs, two labels", name, partial(graph_alone, name, labels_per_class=2)
    for model in signed.DEVELOPMENT[1::2]:
        yield "generated graphs", str(model), partial(block_model, model)
    for name in sets.with_features:
        yield "graphs with features", name, partial(graph_with_features, name)
    yield "a million rows", "generated", million_rows
    for name in sets.people:
        yield "people", name, partial(people, name)
