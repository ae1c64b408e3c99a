"""The routes from a design to its decomposition: in letters, by counting, and by algebra."""

from ems.decomposition import Decomposition, decompose
from ems.design import Design


def derive(design: Design) -> Decomposition:
    """The decomposition, by the route that suits the design."""
    if design.layout is None:
        from ems.routes.letters import geometry_in_letters

        return decompose(design, geometry_in_letters(design))
    from ems.routes.layout import geometry_of_layout

    return decompose(design, geometry_of_layout(design, design.layout))
