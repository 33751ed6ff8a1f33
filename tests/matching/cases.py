"""Settings and values to try the searches on."""

from fractions import Fraction

SETTINGS = [
    (Fraction(beta), Fraction(epsilon))
    for beta, epsilon in [
        ("0.8", "0.05"),
        ("0.8", "0.2"),
        ("0.8", "0"),
        ("0.5", "0.5"),
        ("0.95", "0.05"),
        ("0.99", "0.001"),
        ("1", "0"),
    ]
]


def random_values(rng):
    top = rng.choice([4, 12, 100, 10_000])
    return [max(1, int(top ** rng.random())) for _ in range(rng.randint(1, 10))]
