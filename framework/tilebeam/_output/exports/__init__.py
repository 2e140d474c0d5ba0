"""A design in the files that other tools read. docs/hardware.md gives their layouts."""
