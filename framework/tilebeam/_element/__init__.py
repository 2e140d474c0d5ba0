"""What one element radiates."""
