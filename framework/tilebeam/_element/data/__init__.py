"""The one representation of far-field data, its mesh of angles, and its own file."""
