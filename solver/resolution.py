"""The grids and tolerances behind the names `fast`, `default` and `precise`."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Resolution:
    """How finely the wall and the Boltzmann equation are discretised."""

    cells: int  # along z
    n_perp: int  # transverse momenta
    n_forward: int  # paths that cross the wall with the flow, for each transverse momentum
    n_backward: int  # and against it
    l_max: int  # multipoles in the brackets, if the eigenbasis has that many
    n_radial: int  # polynomials in |p| for each multipole
    blur: float  # rounds off the sonic point, in units of |T_+ − T_-|
    tolerance: float  # of the relative residuals

    def for_detonations(self) -> "Resolution":
        """A fast wall meets momenta over many more decades."""
        return replace(self, n_forward=2 * self.n_forward)

    def for_sharp_walls(self) -> "Resolution":
        return replace(self, cells=self.cells + 96)

    def finer_in_z(self) -> "Resolution":
        return replace(self, cells=self.cells * 3 // 2, blur=self.blur / 2)

    def finer_in_momentum(self) -> "Resolution":
        paths = {name: getattr(self, name) * 4 // 3 for name in ("n_perp", "n_forward", "n_backward")}
        return replace(self, l_max=self.l_max + 3, n_radial=self.n_radial + 1, **paths)


# Keep n_perp well above n_radial: paths too few to tell the polynomials apart make false slow modes.
RESOLUTIONS = {
    "fast": Resolution(32, 7, 10, 6, 4, 4, 0.04, 3e-4),
    "default": Resolution(48, 9, 14, 9, 5, 5, 0.02, 3e-5),
    "precise": Resolution(128, 16, 28, 18, 10, 9, 0.01, 3e-6),
}
