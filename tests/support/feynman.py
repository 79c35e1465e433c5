"""Tree amplitudes by brute force, from the plain Feynman rules of a gauge theory in Feynman's gauge.

    L = ½ (Dφ)² − λ φ⁴/24 − F²/4 + i ψ̄ σ̄·D ψ − ½ (Y φ ψ ψ + h.c.),    D = ∂ − i A T

Every field is an entry of one vector: the scalars, each A_μ, and each Weyl fermion's ψ_α and ψ̄_α. A wave goes
as e^(−i p x), with all momenta incoming. Propagators are inverses of the quadratic terms, found numerically.
"""

from itertools import combinations, permutations

import numpy as np
from scipy.linalg import block_diag, null_space

METRIC = np.diag([1.0, -1, -1, -1])
EPSILON = np.array([[0, 1], [-1, 0]])
SIGMA_BAR = np.array([np.eye(2), [[0, -1], [-1, 0]], [[0, 1j], [-1j, 0]], [[-1, 0], [0, 1]]])
UPPER, LOWER = np.eye(4)[:2], np.eye(4)[2:]
# ψ̄ σ̄^μ ψ and ψ ψ and its conjugate, on the four entries of a fermion.
CURRENT, PAIR, CONJUGATE = LOWER.T @ SIGMA_BAR @ UPPER, UPPER.T @ EPSILON @ UPPER, -LOWER.T @ EPSILON @ LOWER


class Rules:
    """Each copy of a fermion is written out. `names` has the species of each external state."""

    def __init__(self, theory):
        rows = np.repeat(np.arange(theory.copies.size), theory.copies.astype(int))
        copy = np.concatenate([np.arange(n) for n in theory.copies.astype(int)])
        self.T, self.Y = (
            x[:, rows][..., rows] * np.equal.outer(copy, copy) for x in (theory.on_fermions, theory.yukawa)
        )
        self.theta, self.quartic = theory.on_scalars, theory.quartic
        generators = np.array([block_diag(a, b) for a, b in zip(self.T, self.theta, strict=True)])
        commutators = generators[:, None] @ generators - generators @ generators[:, None]
        n = len(generators)
        self.f = (commutators.reshape(n, n, -1) @ np.linalg.pinv(1j * generators.reshape(n, -1))).real
        self.sizes = len(self.quartic), n, rows.size
        ends = np.cumsum(np.multiply(self.sizes, (1, 4, 4)))
        self.S, self.V, self.F, self.size = slice(ends[0]), slice(*ends[:2]), slice(*ends[1:]), ends[2]
        self.is_odd = np.arange(self.size) >= ends[1]
        scalars, vectors, fermions = (
            np.array([name for name, place in each.items() for _ in range(place.start, place.stop)])
            for each in (theory.scalars, theory.vectors, theory.fermions)
        )
        self.names = np.concatenate([scalars, np.repeat(vectors, 2), np.repeat(fermions[rows], 2)])

    def squared_amplitudes(self, energy, cosine):
        """The species in order, and |M|² on (a, b, c, d), summed over their states."""
        sine = np.sqrt(1 - cosine**2)
        p = energy * np.array([[1, 0, 0, 1], [1, 0, 0, -1], [-1, -sine, 0, -cosine], [-1, sine, 0, cosine]])
        waves = [self._waves(each) for each in p]
        is_odd = np.arange(self.names.size) >= self.sizes[0] + 2 * self.sizes[1]
        M = self._contact(waves)
        for order in ((0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2)):
            (a, b, c, d), (one, two, three, four) = p[list(order)], (waves[i] for i in order)
            left = np.einsum("ia,jb,abx->ijx", one, two, self._cubic(a, b, -a - b), optimize=True)
            right = np.einsum("kc,ld,ycd->ykl", three, four, self._cubic(a + b, c, d), optimize=True)
            diagram = np.tensordot(left @ np.linalg.inv(self._quadratic(a + b)), right, 1)
            M -= _graded(diagram, order, is_odd)
        species = list(dict.fromkeys(self.names.tolist()))
        found = np.abs(M) ** 2
        for _ in range(4):
            found = np.tensordot(found, np.equal.outer(self.names, species), (0, 0))
        return species, found

    def _quadratic(self, p):
        """Its first field has the momentum p."""
        scalars, vectors, fermions = map(np.eye, self.sizes)
        square, slashed = p @ METRIC @ p, np.tensordot(METRIC @ p, CURRENT, 1)
        return block_diag(
            square * scalars, -square * np.kron(vectors, METRIC), np.kron(fermions, -slashed - slashed.T)
        )

    def _waves(self, p):
        """Each state, as a row on the fields."""
        scalars, vectors, fermions = map(np.eye, self.sizes)
        transverse, slashed = null_space([p, [1, 0, 0, 0]]).T, np.tensordot(METRIC @ p, CURRENT, 1)
        spinors = np.sqrt(2 * abs(p[0])) * null_space(slashed + slashed.T, rcond=1e-9).T
        return block_diag(scalars, np.kron(vectors, transverse), np.kron(fermions, spinors))

    def _cubic(self, *p):
        def unsymmetrised(first, second, third):
            found, (S, V, F) = np.zeros(3 * [self.size], complex), (self.S, self.V, self.F)
            terms = [
                ((S, V, S), -np.einsum("m,aAB->AamB", first, self.theta)),
                ((V, V, V), 1j * np.einsum("abc,m,nl->anbmcl", self.f, first, METRIC)),
                ((F, V, F), np.einsum("aij,mxy->ixamjy", self.T, CURRENT)),
                ((S, F, F), -np.einsum("hAij,hxy->Aixjy", [self.Y, self.Y.conj()], [PAIR, CONJUGATE]) / 2),
            ]
            for place, term in terms:
                found[place] = term.reshape(found[place].shape)
            return found

        return sum(
            _graded(unsymmetrised(*(p[i] for i in each)), each, self.is_odd)
            for each in permutations(range(3))
        )

    def _contact(self, waves):
        found, (S, V) = np.zeros(4 * [self.V.stop], complex), (self.S, self.V)
        terms = [
            ((S, S, S, S), -self.quartic / 24),
            ((V, V, S, S), np.einsum("aAC,bCB,mn->ambnAB", self.theta, self.theta, METRIC) / 2),
            ((V, V, V, V), -np.einsum("eab,ecd,mk,nl->ambnckdl", self.f, self.f, METRIC, METRIC) / 4),
        ]
        for place, term in terms:
            found[place] = term.reshape(found[place].shape)
        found = sum(found.transpose(each) for each in permutations(range(4)))
        for each in waves:
            found = np.tensordot(found, each[:, : V.stop], (0, 1))
        return found


def _graded(tensor, order, is_odd):
    """`tensor`, whose axes belong to the legs of this `order`, on the legs in turn. Fermions anticommute."""
    signs = np.where(np.outer(is_odd, is_odd), -1, 1)
    for i, j in combinations(range(tensor.ndim), 2):
        if order[i] > order[j]:
            tensor = tensor * np.expand_dims(
                signs, [axis for axis in range(tensor.ndim) if axis not in (i, j)]
            )
    return tensor.transpose(np.argsort(order))
