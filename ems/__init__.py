"""An exact, symbolic engine for the analysis of variance."""
