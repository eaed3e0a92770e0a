title: 1,500 rows, 100 labelled
data:
  - phoneme
  - banana
  - keel.py:spambase
  - keel.py:magic
  - data.py:digits
  - data.py:gaussians
  - data.py:variance
  - data.py:few_useful
  - data.py:wide
sample_size: 1500
n_labels: 100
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
