"""The routes for a layout: counting where terms are orthogonal, and algebra for the rest."""

from ems.design import Design
from ems.design.layout import Layout
from ems.routes.layout.catalogue import Catalogue
from ems.routes.layout.counting import Strata
from ems.routes.layout.frame import Frame
from ems.routes.layout.geometry import LayoutGeometry


def geometry_of_layout(design: Design, layout: Layout) -> LayoutGeometry:
    catalogue = Catalogue(design, layout)
    orthogonal, others = catalogue.divide()
    return LayoutGeometry(design, Frame(Strata(catalogue, orthogonal), others))
