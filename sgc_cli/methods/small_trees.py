"""Small weighted decision trees for boosting, on features that are sorted once."""

import numpy as np

from sgc_cli.arrays import Floats, Integers, Mask

# Weights are rounded to whole numbers, so that sums are exact and equally good splits tie exactly.
_WEIGHT_STEPS = 2.0**20


class TreeLearner:
    """Grows Gini trees on the training rows and applies them to all rows."""

    def __init__(self, features: Floats, training: Mask) -> None:
        self.n_features = features.shape[1]
        self._columns = np.ascontiguousarray(features.T)
        self._training = np.flatnonzero(training)
        order = np.argsort(self._columns[:, training], axis=1, kind="stable")
        self._order = self._training[order]
        self._values = np.take_along_axis(self._columns, self._order, axis=1)

    def votes(self, signs: Floats, weights: Floats, depth: int, chosen: Integers) -> Floats:
        """A tree's ±1 vote on every row. `signs` and `weights` are those of the training rows.

        Only the features `chosen` are tried.
        """
        n_rows = self._columns.shape[1]
        whole = np.rint(weights * (_WEIGHT_STEPS / weights.max()))
        # One complex sum carries both the weight and the signed weight.
        packed = np.zeros(n_rows, dtype=complex)
        packed[self._training] = whole + 1j * (whole * signs)
        votes = np.empty(n_rows)

        def grow(order: Integers, values: Floats, members: Mask, levels: int) -> None:
            sums = packed.take(order).cumsum(axis=1)
            total = complex(sums[0, -1])
            left = sums[:, :-1]
            gain = left.imag * total.real - left.real * total.imag
            gain *= gain
            gain /= left.real * (total.real - left.real) + 1
            gain[values[:, 1:] == values[:, :-1]] = 0
            feature, place = divmod(int(gain.argmax()), gain.shape[1])
            if gain[feature, place] == 0:
                votes[members] = 1 if total.imag > 0 else -1
                return
            low, high = values[feature, place], values[feature, place + 1]
            # Just short of the middle, where rounding could put a row on either side.
            goes_left = self._columns[chosen[feature]] <= low + (high - low) * 0.4999999
            left_sum = complex(left[feature, place])
            for side, part in ((goes_left, left_sum), (~goes_left, total - left_sum)):
                if levels == 1 or abs(part.imag) == part.real:
                    votes[members & side] = 1 if part.imag > 0 else -1
                else:
                    kept, shape = side.take(order), (len(order), -1)
                    below = order[kept].reshape(shape), values[kept].reshape(shape)
                    grow(*below, members & side, levels - 1)

        if len(self._training) == 1:
            return np.full(n_rows, signs[0])
        grow(self._order[chosen], self._values[chosen], np.ones(n_rows, dtype=bool), depth)
        return votes
