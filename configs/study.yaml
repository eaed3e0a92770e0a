title: My study
data: [phoneme, banana, sonar]
sample_size: 200
n_labels: [20, 60, 120]
noise: [0%, 30%]
noise_kind: one-way
trials: 5
scores: [balanced_error, flip_auroc]
# mine.py lies beside this file.
methods: [mine.py:Mine, svm-rbf, proposed-hybrid, sgc-auto]
