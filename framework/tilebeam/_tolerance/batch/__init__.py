"""The reference evaluator's figures for many excitations of one tiling at once. Tests hold the two together."""
