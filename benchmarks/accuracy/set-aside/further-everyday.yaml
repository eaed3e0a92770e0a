# Chosen by their descriptions alone. A dropped column is an id, or follows from the label.
title: Further everyday tables, 70% labelled
data:
  - {source: ../data.py:r_table, arguments: {package: carData, item: BEPS}, name: BEPS, label: vote}
  - {source: ../data.py:r_table, arguments: {package: carData, item: CES11}, name: CES11, label: abortion, options: {drop: [id]}}
  - {source: ../data.py:r_table, arguments: {package: carData, item: Arrests}, name: Arrests, label: released}
  - {source: ../data.py:r_table, arguments: {package: Ecdat, item: Benefits}, name: Benefits, label: ui}
  - {source: ../data.py:r_table, arguments: {package: Ecdat, item: Computers}, name: Computers, label: cd}
  - {source: ../data.py:r_table, arguments: {package: mosaicData, item: SaratogaHouses}, name: SaratogaHouses, label: heating}
  - {source: ../data.py:r_table, arguments: {package: AER, item: NMES1988}, name: NMES1988, label: insurance}
  - {source: ../data.py:r_table, arguments: {package: openintro, item: smoking}, name: smoking, label: smoke, options: {drop: [amt_weekends, amt_weekdays, type]}}
  - {source: ../data.py:r_table, arguments: {package: Stat2Data, item: Kershaw}, name: Kershaw, label: Swing, options: {drop: [Outcome, Class, Result, Time, ABEvent, Batter, Count]}}
  - {source: ../data.py:r_table, arguments: {package: survival, item: flchain}, name: flchain, label: death, options: {drop: [futime, chapter]}}
sample_size: 2000
labelled: 70%
noise: [0%, 20%]
trials: 3
seed: 100
scores: error_heldout
methods:
  - sgc-auto
  - {name: Averaged, estimator: ../everyday.py:Averaged}
