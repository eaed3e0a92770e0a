"""A regular package, so that the one of this name which pyarrow 17 installs cannot hide it."""
