"""A page for each paper, from which its tables are run again."""
