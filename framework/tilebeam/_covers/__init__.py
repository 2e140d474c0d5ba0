"""Exact covers: what a tile family offers, why an aperture has no tiling, how many it has, and a first one."""
