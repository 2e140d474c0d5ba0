"""The command line: a thin module for each command, whose heavy imports wait until it runs."""
