"""The estimators: tuning, rejection, label quality and saving."""
