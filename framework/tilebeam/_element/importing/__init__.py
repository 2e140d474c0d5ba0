"""From a solver's files to the elements of an aperture: reading, checking, and giving each port its cell."""
