"""report.html: one page that needs no other file."""

REPORT_FILE = "report.html"
