"""The best setting that meets limits on means: a search, and then a test of its answer."""
