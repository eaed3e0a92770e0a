title: Everyday tables, 70% labelled
data:
  - {source: data.py:r_table, arguments: {package: modeldata, item: credit_data}, name: credit_data, label: Status}
  - {source: data.py:r_table, arguments: {package: modeldata, item: mlc_churn}, name: mlc_churn, label: churn}
  - {source: data.py:r_table, arguments: {package: modeldata, item: attrition}, name: attrition, label: Attrition}
  - {source: data.py:r_table, arguments: {package: modeldata, item: hpc_data}, name: hpc_data, label: class}
  - {source: data.py:r_table, arguments: {package: modeldata, item: wa_churn}, name: wa_churn, label: churn}
  - {source: data.py:r_table, arguments: {package: modeldata, item: cells}, name: cells, label: class, options: {drop: [case]}}
  - {source: data.py:r_table, arguments: {package: ISLR, item: OJ}, name: OJ, label: Purchase}
  - {source: data.py:r_table, arguments: {package: openintro, item: email}, name: email, label: spam, options: {drop: [time]}}
sample_size: 4000
labelled: 70%
noise: [0%, 20%]
trials: 5
seed: 100
scores: error_heldout
methods:
  - sgc-auto
  - {name: Averaged, estimator: everyday.py:Averaged}
