"""Experiments: planning them, running them on workers, and showing their results."""
