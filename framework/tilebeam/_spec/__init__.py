"""From TOML to a `Problem`: reading a spec, and building what it describes."""
