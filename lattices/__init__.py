"""Posets, partitions, block structures and their matrix algebra."""

from typing import TYPE_CHECKING

from lattices.lazy import exports

if TYPE_CHECKING:
    from lattices.algebra import Element, RelationshipAlgebra
    from lattices.blocks import FactorStructure, HypothesisError, PartitionStructure
    from lattices.partition import Partition
    from lattices.poset import CycleError, Poset

__all__ = [
    "CycleError",
    "Element",
    "FactorStructure",
    "HypothesisError",
    "Partition",
    "PartitionStructure",
    "Poset",
    "RelationshipAlgebra",
]

__getattr__, __dir__ = exports(
    __name__,
    {
        "CycleError": "poset",
        "Element": "algebra",
        "FactorStructure": "blocks",
        "HypothesisError": "blocks",
        "Partition": "partition",
        "PartitionStructure": "blocks",
        "Poset": "poset",
        "RelationshipAlgebra": "algebra",
    },
)
