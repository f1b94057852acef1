"""The page that reports one run."""
