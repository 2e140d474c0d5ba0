"""Shapes, their placements, and the exact covers that they make."""
