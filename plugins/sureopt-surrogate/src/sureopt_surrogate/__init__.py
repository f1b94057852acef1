"""Model-based search for sureopt, for replications that are few and slow."""
