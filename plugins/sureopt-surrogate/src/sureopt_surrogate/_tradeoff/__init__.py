"""What each level of one limit costs."""
