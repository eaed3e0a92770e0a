# The first trials of many-labels.yaml: run together, the two compute sgc-auto's fits once.
title: Finding the flipped labels
data:
  - phoneme
  - banana
  - sonar
  - keel.py:wdbc
  - keel.py:ionosphere
  - keel.py:pima
  - keel.py:heart
  - keel.py:australian
  - keel.py:spambase
  - keel.py:magic
  - data.py:digits
  - data.py:wine
  - data.py:gaussians
  - data.py:variance
  - data.py:few_useful
  - data.py:wide
sample_size: 300
labelled: 70%
noise: 20%
trials: 3
seed: 100
scores: flip_auroc
methods:
  - sgc-auto
  - {estimator: peers.py:CleanlabSvm, title: "cleanlab, SVM"}
  - {estimator: peers.py:CleanlabForest, title: "cleanlab, forest"}
