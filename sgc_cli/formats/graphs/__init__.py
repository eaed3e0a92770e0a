"""Files that join rows: graphs, edge lists and pairs."""
