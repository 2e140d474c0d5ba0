"""Tile families: a module for each plugin."""
