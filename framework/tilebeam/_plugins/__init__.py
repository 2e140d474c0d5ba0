"""Loading, blaming, scaffolding and installing plugins."""
