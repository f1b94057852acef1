"""The command `sureopt reproduce`, which regenerates a paper beside its published values."""
