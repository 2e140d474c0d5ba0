"""What a user can ask: design, check, count, sweep, tolerance, export and compare; and where runs are made."""
