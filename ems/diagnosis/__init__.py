"""What kind of design a layout is, and what is amiss in it, in plain words."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ems.diagnosis.replication import inadequate_replication

if TYPE_CHECKING:
    from ems.diagnosis.kinds import Kinds
    from ems.tables import Table


@dataclass(frozen=True)
class Diagnosis:
    sentences: tuple[str, ...]
    kinds: Kinds | None = None


def diagnose(table: Table) -> Diagnosis:
    """In letters there is only replication to judge, and there are no kinds."""
    decomposition = table.decomposition.sequential
    replication = tuple(inadequate_replication(table))
    if decomposition.design.layout is None:
        return Diagnosis(replication)
    from ems.diagnosis import aliasing, balance, cells, infima, kinds, nesting, structures

    tiers = structures.tiers_of(decomposition)
    order_matters = table.decomposition.kind == "sequential"
    verdict = kinds.Verdict(decomposition, tiers)
    sentences = (
        *verdict.sentences(),
        *nesting.hidden_nesting(tiers),
        *cells.empty_cells(tiers),
        *infima.disconnection(decomposition.design, tiers),
        *(aliasing.partial_aliasing(decomposition, tiers) if order_matters else ()),
        *balance.uneven_information(decomposition),
        *infima.automatic_pseudofactors(tiers),
        *replication,
    )
    return Diagnosis(sentences, verdict.kinds)
