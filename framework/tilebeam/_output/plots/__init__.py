"""Pictures of a result. Importing any of these modules loads Matplotlib."""
