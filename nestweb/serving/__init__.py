"""What `nestweb serve` needs to run a whole installation on one machine."""
