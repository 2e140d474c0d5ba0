"""A compiled random walk over tilings."""
