"""Element models: a module for each plugin."""
