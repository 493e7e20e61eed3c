"""report.html: what it is about, its data, and in `assets` the scripts that draw it."""
