"""The formats of a diagram, apart from the code that draws, so that `--help` loads none of it."""

from ems.output import report

DRAWINGS = ("svg", "tikz", "dot", "mermaid")
FORMATS = (*report.FORMATS, *DRAWINGS)
