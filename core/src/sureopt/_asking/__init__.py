"""Ask and tell: runs whose simulations the user carries out."""
