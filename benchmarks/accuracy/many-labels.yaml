title: 300 rows, 70% labelled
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
noise: [0%, 20%]
trials: 5
seed: 100
scores: error_heldout
methods:
  - sgc-auto
  - {name: SVM, estimator: peers.py:TunedSvm}
  - peers.py:Forest
  - {name: 15-NN, estimator: peers.py:Neighbours}
  - {name: LabelSpreading, estimator: peers.py:TunedSpreading}
  - peers.py:Laplace
