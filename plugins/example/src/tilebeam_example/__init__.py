"""Example plugins for tilebeam."""
