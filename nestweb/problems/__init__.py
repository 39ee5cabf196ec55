"""Stored problems and their versions."""
