"""The convex step: the best amplitudes for a fixed layout."""
