"""Elukpo (1967), sections 2 and 3: Plackett's inverse, Tocher's Ω and Kuiper's iteration.

An estimate is linear in the data, so it is checked as the matrix that takes y to it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

from flint import fmpq

from lattices.partition import Partition
from theory import linear
from theory.claims import Claim, hypothesis, published
from theory.designs import Design
from theory.factor_sets import named_partitions
from theory.linear import Matrix, ones
from theory.memory import remembered


@dataclass(frozen=True)
class TwoWay:
    """Treatments and blocks, in the report's letters."""

    treatments: Matrix
    blocks: Matrix
    where: str

    @cached_property
    def A(self) -> Matrix:
        return linear.beside([self.treatments, self.blocks])

    @cached_property
    def n(self) -> Matrix:
        """How often each treatment is in each block."""
        return self.treatments.transpose() * self.blocks

    @cached_property
    def r(self) -> Matrix:
        return self.n * ones(self.n.ncols(), 1)

    @cached_property
    def k_inverse(self) -> Matrix:
        return (self.blocks.transpose() * self.blocks).inv()

    @cached_property
    def omega_inverse(self) -> Matrix:
        """Equation 25."""
        replications = self.treatments.transpose() * self.treatments
        information = replications - self.n * self.k_inverse * self.n.transpose()
        return information + self.r * self.r.transpose() / self.A.nrows()

    @cached_property
    def inverse(self) -> Matrix:
        """Of A′A + B′B, where B says that the block effects, weighted by size, add up to zero."""
        B = ones(1, self.A.nrows()) * linear.beside([0 * self.treatments, self.blocks])
        return (self.A.transpose() * self.A + B.transpose() * B).inv()

    @cached_property
    def estimates(self) -> Matrix:
        return self.inverse * self.A.transpose()

    def partitioned(self, first: fmpq, mixed: fmpq, last: fmpq) -> Matrix:
        """The blocks in Ω that equations 26 and 27 share, each plus a multiple of 11′."""
        omega, (t, b) = self.omega_inverse.inv(), (self.n.nrows(), self.n.ncols())
        shares = self.n * self.k_inverse
        corner = mixed * ones(t, b) - omega * shares
        of_blocks = self.k_inverse + shares.transpose() * omega * shares + last * ones(b, b)
        return linear.blocks(
            [[omega + first * ones(t, t), corner], [corner.transpose(), of_blocks]]
        )


@remembered
def two_way(design: Design) -> TwoWay | None:
    """Two connected terms of the design; ones that are not orthogonal, if there are such."""
    names, units = named_partitions(design), design.units
    pairs = [
        (blocks, treatments)
        for blocks, treatments in combinations(names, 2)
        if min(blocks.levels, treatments.levels) > 1 and blocks.infimum(treatments).levels == 1
    ]
    if not pairs:
        return None
    blocks, treatments = next((pair for pair in pairs if not units.commute(*pair)), pairs[-1])
    where = f"the blocks are {names[blocks]} and the treatments {names[treatments]}"
    return TwoWay(units.indicators(treatments), units.indicators(blocks), where)


@hypothesis("two of the terms make a connected two-way table")
def connected(design: Design) -> bool:
    return two_way(design) is not None


def _table(design: Design) -> TwoWay:
    table = two_way(design)
    assert table is not None
    return table


@published(
    "elukpo-plackett-inverse",
    place="Plackett's inverse (equations 14 to 18)",
    reading="D is said to have p − m columns, which is read as m.",
)
def plackett(design: Design) -> Iterator[Claim]:
    """Let the m columns of D span the solutions of AD = 0, and let BD be non-singular. The least-
    squares estimate with Bθ = 0 is (A′A + B′B)⁻¹A′y, its variance is σ²(I − D(BD)⁻¹B)(A′A + B′B)⁻¹,
    and y′y − y′Aθ has expectation (N − p + m)σ².
    """
    factors = [Partition.trivial(design.size), *(design.columns[name] for name in design.factors)]
    A = linear.beside(map(design.units.indicators, factors))
    D, normal = linear.kernel(A), A.transpose() * A
    weights = linear.diagonal([normal[i, i] for i in range(A.ncols())])
    for B, where in ((D.transpose(), "B = D′"), (D.transpose() * weights, "B weighted by counts")):
        inverse = (normal + B.transpose() * B).inv()
        L, identified = inverse * A.transpose(), linear.identity(A.ncols()) - D * (B * D).solve(B)
        yield Claim(
            "θ = Ly solves the normal equations: A′AL = A′", normal * L, A.transpose(), where
        )
        yield Claim("BL = 0", B * L, 0 * B * L, where)
        yield Claim("LA = I − D(BD)⁻¹B", L * A, identified, where)
        yield Claim("LL′ = the variance stated", L * L.transpose(), identified * inverse, where)
        df = A.nrows() - A.ncols() + D.ncols()
        yield Claim("tr(I − AL) = N − p + m", A.nrows() - linear.trace(L * A), df, where)


@published("elukpo-equation-25", given=[connected])
def omega(design: Design) -> Iterator[Claim]:
    """With Ω⁻¹ = diag(r) − n diag(k)⁻¹n′ + rr′/N, Ω⁻¹1 = r and Ωr = 1."""
    table = _table(design)
    unit = ones(table.n.nrows(), 1)
    yield Claim("Ω⁻¹1 = r", table.omega_inverse * unit, table.r, table.where)
    yield Claim("Ωr = 1", table.omega_inverse.inv() * table.r, unit, table.where)


@published("elukpo-equation-26", given=[connected])
def partitioned_inverse(design: Design) -> Iterator[Claim]:
    """With B = (0, k′) and H = n diag(k)⁻¹, the blocks of (A′A + B′B)⁻¹ are Ω + 11′/N²,
    −ΩH + 11′(N − 1)/N² and diag(k)⁻¹ + H′ΩH − 11′(2N − 1)/N².
    """
    table, N = _table(design), design.size
    formula = table.partitioned(fmpq(1, N**2), fmpq(N - 1, N**2), -fmpq(2 * N - 1, N**2))
    yield Claim("(A′A + B′B)⁻¹ = the blocks stated", table.inverse, formula, table.where)


@published(
    "elukpo-equation-27",
    given=[connected],
    reading="Our copy is garbled here. Its last coefficient looks like (N + 1)/N, and is read as "
    "2/N, which is what equation 26 leads to.",
)
def partitioned_variance(design: Design) -> Iterator[Claim]:
    """The variance of the estimates is σ² times the blocks Ω, −ΩH + 11′/N and
    diag(k)⁻¹ + H′ΩH − 11′(2/N).
    """
    table, N = _table(design), design.size
    variance = table.estimates * table.estimates.transpose()
    formula = table.partitioned(fmpq(0), fmpq(1, N), -fmpq(2, N))
    yield Claim("the variance = the blocks stated", variance, formula, table.where)


@published("elukpo-equation-28", place="Equations 28 to 30", given=[connected])
def estimates(design: Design) -> Iterator[Claim]:
    """With the totals T, R and G, and Q = T − HR, the estimates are t = ΩQ + 1G/N and
    b = diag(k)⁻¹(R − n′t), and the error sum of squares is y′y − Q′t − R′diag(k)⁻¹R.
    """
    table, N = _table(design), design.size
    T, R = table.treatments.transpose(), table.blocks.transpose()
    Q = T - table.n * table.k_inverse * R
    t = table.omega_inverse.solve(Q) + ones(T.nrows(), N) / N
    b = table.k_inverse * (R - table.n.transpose() * t)
    yield Claim("the estimates = (t, b)", table.estimates, linear.blocks([[t], [b]]), table.where)
    # Q′t has the term Q′1G/N, which is zero, so the matrix of this form is symmetric.
    fitted = Q.transpose() * t + R.transpose() * table.k_inverse * R
    clause = "the fitted sum of squares = Q′t + R′diag(k)⁻¹R"
    yield Claim(clause, linear.projector(table.A), fitted, table.where)


STEPS = 5


@published(
    "elukpo-kuiper-iteration",
    place="Kuiper's iteration (to equation 38)",
    given=[connected],
    reading='The lengths are called "now increasing", which is read as "non-increasing". The '
    "recurrence for U and V is read as starting from i = 1.",
)
def kuiper(design: Design) -> Iterator[Claim]:
    """Subtracting treatment means and block means in turn never lengthens the data, and converges
    to the residuals. The means taken out obey U(i) = −T V(i − 1) and V(i) = −B U(i), where T and B
    average. Their sums u and v add up to the fitted values, and the adjusted sum of squares for
    treatments is u′u − (Bu)′Bu.
    """
    table, whole = _table(design), design.units.identity
    T, B, fitted = map(linear.projector, (table.treatments, table.blocks, table.A))
    left, taken = whole, []
    for step in range(STEPS):
        P = (T, B)[step % 2]
        taken.append(P * left)
        after, where = left - taken[-1], f"step {step + 1}; {table.where}"
        shortened = left.transpose() * left - after.transpose() * after
        yield Claim(
            "the squared length falls by a square", shortened, left.transpose() * P * left, where
        )
        if step >= 2:
            yield Claim("the recurrence gives the means", taken[-1], -P * taken[-2], where)
        left = after
    # A product of projectors shortens all that it changes, so its powers tend to what it keeps.
    kept = linear.projector(linear.kernel(whole - (whole - B) * (whole - T)))
    yield Claim("the limit = the residuals", kept, whole - fitted, table.where)
    # V(i) = BT V(i − 1) is a geometric series; its terms have no part along the mean.
    v = (whole - B * T + ones(design.size, design.size) / design.size).solve(B - B * T)
    u = T - T * v
    yield Claim("u + v = the fitted values", u + v, fitted, table.where)
    adjusted = u.transpose() * (whole - B) * u
    yield Claim("treatments after blocks = u′u − (Bu)′Bu", fitted - B, adjusted, table.where)
