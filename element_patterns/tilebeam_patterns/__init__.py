"""Full-wave element patterns that ship with tilebeam, as netCDF files."""
