import numpy as np
from scipy import sparse

from sgc_cli.spectrum.refactor import DiagonalUpdates


def test_definiteness_follows_the_shift_and_a_failure_spoils_nothing():
    factors = DiagonalUpdates(sparse.csr_array([[0.0, 1.0], [1.0, 0.0]]))  # eigenvalues ±1
    answers = [factors.is_definite(shift) for shift in (0, 2, 1, 0, 0.99, 1.01, 3)]
    assert answers == [False, True, False, False, False, True, True]
    np.testing.assert_allclose(factors.solve(np.array([4.0, 4.0])), [1, 1])
