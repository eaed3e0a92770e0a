title: Other everyday tables, 70% labelled
data:
  - {source: ../data.py:r_table, arguments: {package: modeldata, item: stackoverflow}, name: stackoverflow, label: Remote}
  - {source: ../data.py:r_table, arguments: {package: ISLR, item: College}, name: College, label: Private}
  - {source: ../data.py:r_table, arguments: {package: AER, item: HMDA}, name: HMDA, label: deny}
  - {source: ../data.py:r_table, arguments: {package: ISLR, item: Wage}, name: Wage, label: jobclass}
  - {source: ../data.py:r_table, arguments: {package: AER, item: SwissLabor}, name: SwissLabor, label: participation}
  - {source: ../data.py:r_table, arguments: {package: AER, item: HealthInsurance}, name: HealthInsurance, label: insurance}
sample_size: 2000
labelled: 70%
noise: [0%, 20%]
trials: 1
seed: 100
scores: error_heldout
methods:
  - sgc-auto
  - {name: Averaged, estimator: ../everyday.py:Averaged}
