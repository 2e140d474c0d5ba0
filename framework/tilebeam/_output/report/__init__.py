"""The pages that show a result, each of which needs no other file."""
