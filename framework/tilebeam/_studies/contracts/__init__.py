"""What each kind of plugin must do: a module of clauses for each kind."""
