"""A judged design, and all that is written of it: design.nc, tables, exports, plots and the report."""
