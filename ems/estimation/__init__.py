"""Variance components: equations from a method, their solution, and its uncertainty."""
