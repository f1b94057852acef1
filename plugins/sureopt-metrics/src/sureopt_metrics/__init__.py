"""Metrics of experiments and of single runs. Load them by name, with `sureopt.load_metric`."""
