"""A Gaussian process for noisy means, and the region that it is asked about."""
