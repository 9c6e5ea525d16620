"""One field in many layouts: each reads back the same, or is refused, and never as another field."""

import numpy as np
import pytest

from optimization.core.errors import InputError
from optimization.formats import TableError, to_lat_lon
from tests.optimization.formats.samples import read, said

EXTRAS = {
    "number": lambda rng, n: [str(k) for k in np.arange(n) + rng.integers(2)],
    "counter": lambda rng, n: [f"{k:.6e}" for k in range(n)],
    "clock": lambda rng, n: [f"{60.0 * k}" for k in range(n)],
    "epoch": lambda rng, n: [str(1_700_000_000 + k) for k in rng.integers(1, 900, n).cumsum()],
    "date": lambda rng, n: [f"2024-05-{k:02}T10:{k:02}:00" for k in rng.integers(1, 29, n)],
    "constant": lambda rng, n: [rng.choice(["0", "0.0", "2400", "3.3", "0.00025"])] * n,
    "name": lambda rng, n: [f"mote{k}" for k in rng.permutation(n)],
}


def layout(seed):
    """The text, the true positions as east and north, and whether they are degrees."""
    rng = np.random.default_rng(seed)
    size, degrees, headed = int(rng.choice([4, 7, 15, 40])), rng.random() < 0.5, rng.random() < 0.25
    if degrees:
        centre = rng.choice([-1, 1], 2) * rng.uniform([12, 12], [170, 70])
        points = (centre + rng.uniform(-1, 1, (size, 2)) * rng.choice([0.002, 0.1, 1])).round(
            rng.integers(5, 8)
        )
    else:
        points = (rng.random((size, 2)) * rng.choice([30, 100, 5000]) * [1, rng.uniform(0.3, 1)]).round(
            rng.integers(1, 5)
        )
    pair = list(zip(("lon", "lat") if degrees else ("x", "y"), points.T.astype(str).tolist(), strict=True))
    # Nothing but a header can say that y comes before x.
    columns = pair[::-1] if (degrees or headed) and rng.random() < 0.5 else pair
    for name in rng.choice(list(EXTRAS), rng.integers(4), replace=False):
        columns.insert(rng.integers(len(columns) + 1), (name, EXTRAS[name](rng, size)))
    separator = rng.choice([",", " ", "\t", ";"])
    rows = [[name for name, _ in columns]] * headed + list(zip(*(cells for _, cells in columns), strict=True))
    above = [[], [[size]], [[size, 100]], [[size, 5, 1], [250]]][rng.integers(4)]
    return "\n".join(separator.join(map(str, row)) for row in above + rows), points, degrees


@pytest.mark.slow
def test_no_layout_is_read_as_another_field():
    refused = 0
    for seed in range(300):
        text, points, degrees = layout(seed)
        try:
            field = read(text).deployment
        except InputError:
            refused += 1
            continue
        x, y = field.sensors.points[:, :2].T
        assert bool(field.origin) == degrees and all(node.z is None for node in field.nodes), seed
        found = to_lat_lon(field.origin, x, y)[::-1] if degrees else (x, y)
        np.testing.assert_allclose(np.column_stack(found), points, atol=1e-7, rtol=0, err_msg=f"seed {seed}")
    # Most refusals ask which of two columns is the latitude.
    assert refused < 100


def test_a_refusal_offers_the_readings_that_remain():
    text = "47.3761,8.5412\n47.3802,8.5503\n"
    with pytest.raises(TableError) as caught:
        read(text)
    origins = [read(text, choice).deployment.origin for choice in caught.value.table.choices]
    assert np.round(origins).tolist() == [[47, 9], [9, 47]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 20.5\n2 31.25\n3 7.5\n", "a counter, a clock or a constant"),
        ("21.5 80.2 13.1 44.0\n77.1 15.3 90.4 8.2\n40.9 33.3 52.7 96.1\n", "no pair of its columns"),
        ("1 2 0.9\n2 1 0.8\n1 3 0.5\n3 1 0.4\n", "look like links"),
        ("34.05 -118.24\n34.41 -119.69\n33.72 -117.16\n", "could be metres, or latitude"),
        ("".join(f"{n} {n * 7 % 11}.5 {n * 5 % 13}.5\n" for n in range(6)) + "0 1\n" * 9, "lines 1–6"),
        ("lat,lon\n46812340,7412340\n", "choose the unit e6"),
        ("x1,y1,x2,y2\n0,0,1,1\n", "These are walls"),
        ("$node_(0) set X_ 1.5\n", "ns-2"),
        ("import numpy as np\nx = 1, 2\n", "source code"),
        (b"PAR1\0\0", "Parquet"),
    ],
)
def test_a_guess_that_is_not_plausible_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_count_between_the_rows_is_no_node():
    reading = read("3\n1.5 20\n7.5 3\n40.5 9\n1\n8.5 8\n")
    assert len(reading.deployment.nodes) == 4 and "line 5" in said(reading)
