"""Design tiled phased arrays."""
