"""It takes, returns and raises what SciPy's function does."""

import numpy as np
import pytest
import scipy.optimize

from matchstream.solver import linear_sum_assignment

INF, NAN, HUGE = np.inf, np.nan, np.finfo(float).max


def outcome(solve, matrix, maximize):
    try:
        result = solve(cost_matrix=matrix, maximize=maximize)
    except (TypeError, ValueError) as error:
        return type(error), str(error)
    return type(result), [(type(part), part.dtype, part.tolist()) for part in result]


def assert_same(matrix, maximize):
    expected = outcome(scipy.optimize.linear_sum_assignment, matrix, maximize)
    assert outcome(linear_sum_assignment, matrix, maximize) == expected


@pytest.mark.parametrize("maximize", [False, True, None, "yes"])
def test_odd_and_bad_input(maximize):
    lists = [
        *(
            None,
            3,
            [],
            [1, 2],
            [[]],
            [[], []],
            [[[1]]],
            [[1, 2], [3]],
            [[1, "a"]],
            [["1", "2"]],
            [[1j]],
            [[None]],
        ),
        *(
            [[2**70, 1]],
            ((1, 2), (2, 1)),
            [[NAN]],
            [[INF]],
            [[-INF]],
            [[1, INF], [2, INF]],
            [[INF, 1], [2, INF]],
        ),
        *(
            [[-INF, 1], [2, -INF]],
            [[INF, INF, NAN]],
            [[1, 2, 3], [INF] * 3],
            [[HUGE, 1], [2, 3]],
            [[HUGE, NAN]],
        ),
    ]
    arrays = [np.ones((2, 2), kind) for kind in (object, np.longdouble, complex, "M8[s]", str)]
    arrays += [np.zeros((0, 3)), np.zeros((3, 0)), np.zeros(2, complex), memoryview(np.eye(2))]
    arrays += [np.ma.masked_array([[1, 2], [2, 9]], [[0, 1], [0, 0]])]
    for matrix in lists + arrays:
        assert_same(matrix, maximize)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("kind", ["f2", "f4", "f8", ">f8", "i1", "i4", "i8", "u1", "u8", bool])
def test_every_type_of_number(kind, maximize):
    costs = np.random.default_rng(0).integers(-128, 128, (12, 9))
    matrix = costs > 100 if kind is bool else costs.astype(kind)
    totals = [
        matrix[solve(matrix, maximize)].astype(float).sum()
        for solve in (linear_sum_assignment, scipy.optimize.linear_sum_assignment)
    ]
    assert totals[0] == totals[1]


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("shape", [(1, 1), (3, 20), (20, 3), (20, 20), (150, 300), (420, 420)])
def test_every_layout_and_the_input_is_left_alone(shape, maximize):
    matrix = np.random.default_rng(0).random(shape)
    before, frozen = matrix.copy(), np.frombuffer(matrix.tobytes()).reshape(shape)
    unaligned = np.frombuffer(bytearray(b" " + matrix.tobytes()), offset=1).reshape(shape)
    for view in (matrix, matrix.T, matrix[::-1, ::2], np.asfortranarray(matrix), frozen, unaligned):
        assert_same(view, maximize)
    assert np.array_equal(matrix, before)


@pytest.mark.parametrize("shape", [(9, 9), (9, 13), (1300, 1300), (1200, 1303)])
@pytest.mark.parametrize("bad", [NAN, -INF])
def test_an_invalid_cost_is_found_wherever_it_is(shape, bad):
    for place in ((0, 0), (-1, -1), (shape[0] // 2, 5)):
        matrix = np.ones(shape)
        matrix[place] = bad
        with pytest.raises(ValueError, match="matrix contains invalid numeric entries"):
            linear_sum_assignment(matrix)


@pytest.mark.parametrize("shape", [(4, 4), (30, 40), (40, 30), (420, 420), (420, 450)])
def test_equal_costs_give_the_diagonal(shape):
    assert_same(np.broadcast_to(1.0, shape), False)


def test_a_result_is_not_overwritten_by_the_next():
    _, columns = linear_sum_assignment(np.eye(9), maximize=True)
    linear_sum_assignment(np.eye(9)[::-1], maximize=True)
    assert columns.tolist() == list(range(9))


@pytest.mark.parametrize("size", [2, 400])
@pytest.mark.parametrize("large", [1e308, 1e200, 1.0])
def test_numpy_may_be_told_to_raise_on_underflow(size, large):
    matrix = np.where(np.eye(size)[::-1], 1e-300, large)
    with np.errstate(all="raise"):
        assert linear_sum_assignment(matrix)[1].tolist() == list(range(size))[::-1]
