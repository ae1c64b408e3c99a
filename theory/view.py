"""The theorems on a design, as a view of `ems explore` and `ems report`."""

from ems.explorer.views import View

THEOREMS = View(
    "theorems",
    "Theorems",
    command="check",
    function="theory.check",
    glossary="theory.findings.Index",
)
