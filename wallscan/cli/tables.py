"""Plain tables for standard output."""

from collections.abc import Sequence

from wallscan.scan.survey.tables import aligned, number

__all__ = ["number", "print_table"]


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print `rows` in columns, of which the first row is the header."""
    print(aligned(rows))
