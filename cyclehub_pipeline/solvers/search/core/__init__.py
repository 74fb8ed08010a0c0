"""What every stage shares: the problem as arrays, kernels, and threads."""
