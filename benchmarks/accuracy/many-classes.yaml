title: Tables of many classes and categories, 70% labelled
data:
  - {source: data.py:r_table, arguments: {package: modeldata, item: ames}, name: ames, label: Neighborhood, options: {drop: [Longitude, Latitude]}}
  - {source: data.py:r_table, arguments: {package: ggplot2, item: diamonds}, name: diamonds, label: cut}
  - {source: data.py:r_table, arguments: {package: modeldata, item: hpc_data}, name: hpc_data, label: protocol}
  - {source: data.py:r_table, arguments: {package: carData, item: Chile}, name: Chile, label: vote}
  - {source: data.py:r_table, arguments: {package: dplyr, item: storms}, name: storms, label: status, options: {drop: [name, category]}}
  - {source: data.py:r_table, arguments: {package: modeldata, item: lending_club}, name: lending_club, label: verification_status}
sample_size: 2500
labelled: 70%
noise: [0%]
trials: 3
seed: 100
scores: error_heldout
methods:
  - sgc-auto
  - {name: Averaged, estimator: everyday.py:Averaged}
