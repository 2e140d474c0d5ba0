"""Designing for every combination of some spec values, and finding the Pareto front."""
