"""Two-level experiments: their design, how they run, and how they are stored."""
