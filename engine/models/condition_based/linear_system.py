"""The linear equations of a Markov chain, solved by sparse LU factorisation."""

from typing import Any, Literal

import numpy as np
from scipy import sparse

from jsp.engine.arrays import Floats

# The fill-in of a class can grow with the square of its size, so a larger one needs reordering.
MAX_CLASS = 2500


class Factors:
    """The LU factors of a matrix that, apart from its first column, is I − βP.

    Most states are transient, and wear leads only to later states. So ordering the states by their
    communicating classes makes the matrix nearly triangular. That takes far less time than
    SuperLU's own search for an order.
    """

    def __init__(self, matrix: Any) -> None:
        from scipy.sparse.csgraph import connected_components  # slow to import, and seldom needed
        from scipy.sparse.linalg import splu

        matrix = sparse.csr_array(matrix)
        # SciPy numbers a class after those that it leads to. Only the speed depends on that.
        classes = connected_components(matrix[1:, 1:], connection="strong")[1]
        self._order = np.append(1 + np.argsort(classes, kind="stable")[::-1], 0)
        ordered = matrix[self._order][:, self._order].tocsc()
        if np.bincount(classes).max(initial=0) <= MAX_CLASS:
            options = {"SymmetricMode": True}  # which keeps the order of the columns
            self._lu: Any = splu(
                ordered, "NATURAL", diag_pivot_thresh=0.01, relax=1, options=options
            )
        else:
            self._lu = splu(ordered)

    def solve(self, right_side: Floats, trans: Literal["N", "T"] = "N") -> Floats:
        """Solve the equations, or with "T" those of the transposed matrix."""
        solution = np.empty(len(right_side))
        solution[self._order] = self._lu.solve(right_side[self._order], trans)
        return solution
