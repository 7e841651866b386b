"""Plan a test of revenue a user, and draw its lift as the users come.

The users are simulated: a tenth buy, and the new checkout raises each order by a fifth. The
picture is saved as revenue.png.
"""

import numpy as np
import pandas as pd

import skcsband

LIFT, CAP = 0.2, 300
rng = np.random.default_rng(1)


def spend(n):
    return (rng.random(n) < 0.1) * rng.lognormal(3.5, 0.7, n)


rows = skcsband.rows_needed(spend(50_000), lift=LIFT, cap=CAP)
print(f"A lift of {LIFT:.0%} is found with 80% power at {rows:,} users.\n")

new = rng.random(2 * rows) < 0.5
log = pd.DataFrame(
    {"arm": np.where(new, "new", "old"), "revenue": spend(2 * rows) * np.where(new, 1 + LIFT, 1)}
)
test = {"arm": "arm", "control": "old", "treatment": "new", "cap": CAP}
result = log.csband.compare("revenue", **test, split={"old": 0.5, "new": 0.5})
print(result)

lift = log.csband.timeline("revenue", **test, relative=True, points=80)
skcsband.plot(lift).figure.savefig("revenue.png")
