"""A model in another basis of its fields."""

from wallscan.solver.model.model import shipped

# The singlet in fields that are turned by an angle.
TURNED_SINGLET = (
    shipped("singlet")
    .text.split("# Only the second")[0]
    .replace('["h", "s"]', '["a", "b"]')
    .replace("[definitions]", '[definitions]\nh = "0.8 * a + 0.6 * b"\ns = "0.8 * b - 0.6 * a"')
)
