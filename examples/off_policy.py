"""What would a policy that never ran have earned? Its reward distribution, from another's logs.

A bandit sees a handwritten digit from scikit-learn's bundled set, guesses it, and earns less
the further off it is. The picture is saved as off_policy.png.
"""

import numpy as np
import pandas as pd
from sklearn.datasets import load_digits
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier

import skcsband

ROUNDS, EPSILON = 50_000, 0.3
rng = np.random.default_rng(0)
images, digits = load_digits(return_X_y=True)
old = GaussianNB().fit(images[:40], digits[:40]).predict(images[200:])
new = KNeighborsClassifier(1).fit(images[:200], digits[:200]).predict(images[200:])
digits = digits[200:]


def reward(guess, digit):
    return 9 - abs(guess - digit)


# The logger follows the old model, but guesses at random in a share EPSILON of the rounds.
shown = rng.integers(len(digits), size=ROUNDS)
guess = np.where(rng.random(ROUNDS) < EPSILON, rng.integers(10, size=ROUNDS), old[shown])
propensity = EPSILON / 10 + (1 - EPSILON) * (guess == old[shown])
logged = pd.Series(reward(guess, digits[shown]), name="reward")

# The weight is the new policy's probability of the logged guess over the logger's.
weight = (guess == new[shown]) / propensity
band = skcsband.cdf_band(logged, weight, support=(0, 9), max_weight=1 / (EPSILON / 10))

# The labels give the truth, which a real log would not.
truth = np.sort(reward(new, digits))
for name, answer, true in (
    ("mean reward", band.mean(), truth.mean()),
    ("mean of the worst tenth", band.cvar(0.1, tail="lower"), truth[: len(truth) // 10].mean()),
):
    print(f"New policy's {name}: {answer.lower:.2f} to {answer.upper:.2f} (truly {true:.2f})")
print(f"Logger's mean reward: {logged.mean():.2f}")

ax = band.plot(label="new policy, from the logs")
ax.ecdf(truth, color="black", linestyle=":", label="new policy, true")
ax.ecdf(logged, color="tab:orange", label="logger")
ax.legend()
ax.figure.savefig("off_policy.png")
