"""What a column's rows show to be wrong with the way that they were given."""

from .._summary.column import Column


def doubt_weights(column: Column) -> tuple[str | None, bool]:
    """Return what the weights alone show to be wrong with them, and whether that is sure."""
    tally = column.tally
    mean = tally.total / max(tally.rows, 1)
    if column.weighted and tally.refutes(column.settings.nodes):
        return (
            f"average {mean:.4g}, which is too far above 1 for importance weights, "
            "so the band is [0, 1]."
        ), True
    if tally.looks_shrunk:
        return (
            f"average {mean:.4g} with none above 1, as if they were propensities or had been "
            "normalised, so the band stays wide."
        ), False
    return None, False
