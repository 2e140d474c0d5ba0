"""Files and text for people and for other programs."""
