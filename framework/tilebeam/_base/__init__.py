"""What every other package stands on: errors, text, safe files, units, and validated options."""
