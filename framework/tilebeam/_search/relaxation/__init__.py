"""The exact cover relaxed to fractions: a bound on all tilings, and a start for large arrays."""
