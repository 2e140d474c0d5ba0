"""Where things are: the aperture and its lattice, directions, shapes, their placements, and a tiling."""
