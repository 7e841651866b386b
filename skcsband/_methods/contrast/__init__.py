"""One wealth that bets on the difference between two arms.

Only one claim is known here: that the arm `up` is higher than the arm `down`.
"""
