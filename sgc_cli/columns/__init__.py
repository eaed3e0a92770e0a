"""From a table in memory to features and labels: types, roles, encoding, doubts."""
