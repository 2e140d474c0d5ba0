"""Specs: reading them, and building what they describe."""
