"""The search for the best mean, led by a Gaussian process."""
