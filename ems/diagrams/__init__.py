"""Diagrams of terms, sources and models, laid out and drawn with no system program."""
