"""The convex step: the best amplitudes and phases for a fixed layout."""
