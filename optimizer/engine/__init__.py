"""The compiled swarm: numba kernels around a problem's native evaluator."""
