"""The models of tests/cases/lagrangians, and their derived spectra as numbers."""

import numpy as np
from cases import CASES, case

from wallscan.solver.model.spectrum import multiplets

NAMES = sorted(path.stem for path in (CASES / "lagrangians").glob("*.toml"))
G, G_PRIME, Y_T = 2 * 80.379 / 246.22, 2 * (91.1876**2 - 80.379**2) ** 0.5 / 246.22, 2**0.5 * 173 / 246.22
LAMBDA_H = 125**2 / (2 * 246.22**2)


def lagrangian(name, *replacements):
    return case(f"lagrangians/{name}", *replacements)


def numbers(model, matrix, fields, T=0.0):
    """A matrix of expressions at the default parameters."""
    at = dict(zip(model.fields, fields, strict=True)) | {"T": T}
    return np.array([[model.value_of(entry, at) for entry in row] for row in matrix])


def spectrum(model, spin, fields, T=0.0):
    """The m² of each degree of freedom that the potential has, with its thermal mass at T, rising."""
    found = []
    for each in multiplets(model.theory()):
        if each.spin == spin:
            thermal = numbers(model, each.thermal_mass2, fields, T) if each.thermal_mass2 else 0
            squares = np.linalg.eigvalsh(numbers(model, each.mass2, fields) + thermal)
            found += np.repeat(squares, round(each.states)).tolist()
    return np.sort(found)


def thermal_masses(model):
    """Those of its fields at the origin, over T²."""
    derivation = model.theory().lagrangian
    matrix = numbers(model, derivation.scalars.thermal_mass2, np.zeros(len(model.fields)), 1.0)
    return matrix[np.ix_(derivation.places, derivation.places)]


def debye_mass(model, group, other=None):
    """Over T²; with an `other` group, their mixing."""
    derived = model.theory().lagrangian.lagrangian
    a, b = (derived.content.vectors.index(name) for name in (group, other or group))
    return model.value_of(derived.debye_masses[a][b].node())
