"""The stream door. Each object holds one immutable state, and an update ends by replacing it.

So an update that is refused or interrupted changes nothing, and a look needs no lock.
"""
