"""The kinds and formats of diagram, apart from the code that draws, which is slow to load."""

from ems.output import report

KINDS = ("tiers", "tjur", "tree")
LATTICES = ("expectation", "variation")
DRAWINGS = ("svg", "tikz", "dot", "mermaid")
FORMATS = (*report.FORMATS, *DRAWINGS)
