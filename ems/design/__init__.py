"""A request, checked and resolved: factors with their orders and roles, and any layout."""

from ems.design.description import Assignment, Design
from ems.design.resolution import resolve

__all__ = ["Assignment", "Design", "resolve"]
