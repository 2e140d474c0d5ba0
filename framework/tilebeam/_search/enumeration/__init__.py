"""Scoring every tiling of a small problem."""
