title: One or two labels a class
data: [keel.py:optdigits, keel.py:penbased, keel.py:satimage, data.py:digits, fashion.py:axes,
  keel.py:texture, keel.py:segment, keel.py:movement_libras, keel.py:iris, keel.py:twonorm]
labels_per_class: [1, 2]
sample_size: 3000
noise: 0%
trials: 5
seed: 100
scores: error_heldout
methods:
  - sgc-auto
  - {name: Poisson, estimator: peers.py:Poisson, parameters: {scaled: false}}
  - {name: Poisson-scaled, estimator: peers.py:Poisson}
