"""The algebra behind a table: the matrices of a tier, and the projectors and sweeps of sources."""
