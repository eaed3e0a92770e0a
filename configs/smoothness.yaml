# docs/parameters.md says where each value comes from.
title: Generalised smoothness on Banana
description: >
  Error and rejection as μ2 falls. In each trial the threshold τ stays where the first row set it.
paper_table: V
data: banana
sample_size: 300
labelled: 70%
noise: [0%, 5%, 10%, 15%, 20%]
trials: 100
seed: 0
methods:
  - name: proposed-rej
    parameters:
      mu1: 0.1
      centroid_weight: 20
      boundary_weight: 0.01
      irls_epsilon: 0.01
      reject_rate: 0.095
      threshold_mu2: 1
    sweep: {mu2: [1, 0.8, 0.6]}
  - {name: sgc-auto, parameters: {reject_rate: 0.095}}
