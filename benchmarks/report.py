"""Timing, and the Markdown tables that the benchmarks print."""

import time


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def best_times(*works, repeats=5):
    """Time each in turn, several times over, so that all meet the same noise. Keep the least."""
    return [
        min(times) for times in zip(*([*map(seconds, works)] for _ in range(repeats)), strict=True)
    ]


def table(header, rows):
    for row in (header, ["---"] * len(header)):
        print("| " + " | ".join(row) + " |")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()


def spell(params):
    return ", ".join(f"`{name}={value!r}`" for name, value in params.items()) or "none"


def against(measured, limit, form="{:.3g}", at_least=False):
    """Return the cells for a figure and its target, marking a miss."""
    met = measured >= limit if at_least else measured <= limit
    target = f"{'at least' if at_least else 'at most'} {form.format(limit)}"
    return form.format(measured) + ("" if met else " (missed)"), target
