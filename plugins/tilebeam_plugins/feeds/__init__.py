"""Feeds: a module for each plugin."""
