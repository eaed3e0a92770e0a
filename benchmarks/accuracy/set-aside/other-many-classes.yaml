title: Other tables of many classes and categories, 70% labelled
data:
  - {source: ../data.py:r_table, arguments: {package: ISLR, item: Wage}, name: Wage, label: education}
  - {source: ../data.py:r_table, arguments: {package: AER, item: CPS1985}, name: CPS1985, label: occupation}
  - {source: ../data.py:r_table, arguments: {package: DAAG, item: nassCDS}, name: nassCDS, label: injSeverity, options: {drop: [caseid]}}
  - {source: ../data.py:r_table, arguments: {package: Ecdat, item: Males}, name: Males, label: industry, options: {drop: [nr]}}
  - {source: ../data.py:r_table, arguments: {package: modeldata, item: hotel_rates}, name: hotel_rates, label: market_segment}
  - {source: ../data.py:r_table, arguments: {package: openintro, item: yrbss}, name: yrbss, label: race, options: {categorical: [grade]}}
sample_size: 2500
labelled: 70%
noise: [0%]
trials: 3
seed: 100
scores: error_heldout
methods:
  - sgc-auto
  - {name: Averaged, estimator: ../everyday.py:Averaged}
