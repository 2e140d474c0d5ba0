"""The five hooks, the registry that finds plugins by name, and scaffolding and installing them."""
