"""Optimizers: a module for each plugin."""
