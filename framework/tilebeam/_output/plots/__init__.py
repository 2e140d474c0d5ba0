"""Every picture that tilebeam draws. Importing any module in this package loads Matplotlib."""
