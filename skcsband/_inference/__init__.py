"""From summaries, through a method's wealth, to results."""
