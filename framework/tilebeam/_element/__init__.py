"""What an element radiates: the contract of a model, and sampled patterns on the lattice."""
