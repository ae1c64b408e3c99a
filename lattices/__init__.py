"""Posets, partitions, block structures and their matrix algebra."""
