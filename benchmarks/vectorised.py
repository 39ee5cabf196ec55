"""Six problems written by hand in NumPy, as a user of pyswarms would. Rows are particles."""

from collections.abc import Callable

import numpy as np

Values = tuple[np.ndarray, list[np.ndarray]]


def spring(x: np.ndarray) -> Values:
    d, coil, turns = x.T
    return (turns + 2) * coil * d**2, [
        1 - coil**3 * turns / (71785 * d**4),
        (4 * coil**2 - d * coil) / (12566 * (coil * d**3 - d**4)) + 1 / (5108 * d**2) - 1,
        1 - 140.45 * d / (coil**2 * turns),
        (d + coil) / 1.5 - 1,
    ]


def vessel(x: np.ndarray) -> Values:
    shell, head, r, length = x.T
    cost = 0.6224 * shell * r * length + 1.7781 * head * r**2
    return cost + 3.1661 * shell**2 * length + 19.84 * shell**2 * r, [
        0.0193 * r - shell,
        0.00954 * r - head,
        1296000 - np.pi * r**2 * length - 4 / 3 * np.pi * r**3,
        length - 240,
    ]


def g07(x: np.ndarray) -> Values:
    a, b, c, d, e, f, g, h, i, j = x.T
    value = a**2 + b**2 + a * b - 14 * a - 16 * b + (c - 10) ** 2 + 4 * (d - 5) ** 2 + (e - 3) ** 2
    value += 2 * (f - 1) ** 2 + 5 * g**2 + 7 * (h - 11) ** 2 + 2 * (i - 10) ** 2 + (j - 7) ** 2
    return value + 45, [
        -105 + 4 * a + 5 * b - 3 * g + 9 * h,
        10 * a - 8 * b - 17 * g + 2 * h,
        -8 * a + 2 * b + 5 * i - 2 * j - 12,
        3 * (a - 2) ** 2 + 4 * (b - 3) ** 2 + 2 * c**2 - 7 * d - 120,
        5 * a**2 + 8 * b + (c - 6) ** 2 - 2 * d - 40,
        a**2 + 2 * (b - 2) ** 2 - 2 * a * b + 14 * e - 6 * f,
        0.5 * (a - 8) ** 2 + 2 * (b - 4) ** 2 + 3 * e**2 - f - 30,
        -3 * a + 6 * b + 12 * (i - 8) ** 2 - 7 * j,
    ]


def shubert(x: np.ndarray) -> Values:
    j = np.arange(1.0, 6.0)
    return (np.cos(x[:, :, None] * (j + 1) + j) @ j).prod(axis=1), []


def griewank(x: np.ndarray) -> Values:
    roots = np.sqrt(np.arange(1, x.shape[1] + 1))
    return (x**2).sum(axis=1) / 4000 - np.cos(x / roots).prod(axis=1) + 1, []


def reactor(x: np.ndarray) -> Values:
    a, b, c, d, e, f, g, h = x.T
    return 0.4 * (a / g) ** 0.67 + 0.4 * (b / h) ** 0.67 + 10 - a - b, [
        0.0588 * e * g + 0.1 * a - 1,
        0.0588 * f * h + 0.1 * a + 0.1 * b - 1,
        4 * c / e + 2 * c**-0.71 / e + 0.0588 * c**-1.3 * g - 1,
        4 * d / f + 2 * d**-0.71 / f + 0.0588 * d**-1.3 * h - 1,
    ]


def penalised(problem: Callable[[np.ndarray], Values]) -> Callable[[np.ndarray], np.ndarray]:
    def objective(x: np.ndarray) -> np.ndarray:
        value, constraints = problem(x)
        return (
            value + 1e10 * (np.maximum(constraints, 0) ** 2).sum(axis=0) if constraints else value
        )

    return objective
