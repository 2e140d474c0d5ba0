"""Pattern readers: a module for each plugin."""
