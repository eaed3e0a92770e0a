"""The paper's method, with every parameter given and none tuned."""
