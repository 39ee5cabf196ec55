"""Statistics, tables and plots as plain data. Pages and the command line only lay them out."""
