"""Print the widths of the default band and of the paper's: python -m benchmarks.widths"""

from . import samples
from .report import against, spell, table


def described(values, weights, n, params):
    return values, weights or "none", f"{n:,}", spell(params)


def measured(values, weights, n, params):
    return samples.width(*samples.draw(values, weights, n), **params)


def main():
    columns = ["values", "weights", "rows", "parameters"]
    table(
        [*columns, "the authors' best", "width", "target"],
        (
            [*described(*case), f"{best:.4f}", *against(measured(*case), most, "{:.4f}")]
            for *case, best, most in samples.DEFAULT
        ),
    )
    table(
        ["values", "no hint", "`reference=`", "target", "and `expected_rows`", "target"],
        (
            [
                values,
                f"{plain:.4f}",
                *against(hinted, samples.HINTED_MOST, "{:.4f}"),
                *against(sized, samples.SIZED_MOST, "{:.4f}"),
            ]
            for values in samples.HINTED
            for plain, hinted, sized in [samples.hinted_widths(values)]
        ),
    )
    table(
        ["two values", "width at the lower", "target"],
        (
            [f"{low:.4g} and {high:.4g}", *against(samples.tie_width(low, high), most, "{:.4f}")]
            for low, high, most in samples.TIES
        ),
    )
    table(
        [*columns, "the authors' code", "width"],
        (
            [*described(*case), f"{published:.4f}", f"{measured(*case):.4f}"]
            for *case, published in samples.PAPER
        ),
    )


if __name__ == "__main__":
    main()
