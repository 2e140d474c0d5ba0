"""Whether a design will still pass once it is built. docs/hardware.md gives the methods."""
