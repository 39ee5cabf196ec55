"""Measurements beside peers, in one sitting. `make bench` runs them."""
