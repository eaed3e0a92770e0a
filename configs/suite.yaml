# `sgc fetch wdbc ionosphere pima heart australian spambase magic` gets the tables that do not ship.
# The configs in benchmarks/accuracy/ have more data and tuned peers.
title: Ten ordinary tables
description: The self-tuning classifier beside the paper's method and two untuned peers.
data: [phoneme, banana, sonar, wdbc, ionosphere, pima, heart, australian, spambase, magic]
sample_size: 300
labelled: 70%
noise: [0%, 20%]
trials: 10
seed: 100
methods:
  - svm-rbf
  - name: forest
    title: Random forest
    estimator: sklearn.ensemble.RandomForestClassifier
    parameters: {n_estimators: 200}
  - proposed-hybrid
  - sgc-auto
