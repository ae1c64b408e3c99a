"""Textbook designs by name. Each is a design file in `designs`, listed in `contents.toml`."""
