"""Bringing results in: another tool's from a spreadsheet, or an experiment's from its report."""
