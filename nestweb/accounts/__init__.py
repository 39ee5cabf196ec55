"""Members, their one-time links and their API tokens."""
