import datetime

import pandas as pd
import pyarrow as pa
import pytest

import fjneo
from fjneo import Network
from fjneo.io.tables.times import as_times
from fjneo.io.tables.values import Column
from fjneo.network.periods import network_during, periods_of
from fjneo.network.timeline import NO_TIME
from support import arcs_of, refusals, toy_graphs

MOMENT = 1539202764000  # 20:19:24 on 10 October 2018, in UTC


def read(*values):
    return as_times(
        Column(
            values[0] if len(values) == 1 and hasattr(values[0], "type") else list(values),
            "Row {}".format,
        )
    ).tolist()


@pytest.mark.parametrize(
    "value",
    [
        "2018-10-10T20:19:24Z",
        "2018-10-10T20:19:24.000Z",
        "2018-10-10 20:19:24",
        "2018-10-10 20:19:24 UTC",
        "2018-10-10T22:19:24+02:00",
        "2018-10-10T15:19:24-0500",
        "2018-10-10T22:19:24+02:00[Europe/Paris]",
        "20181010T201924Z",
        "Wed Oct 10 20:19:24 +0000 2018",
        "Wed, 10 Oct 2018 20:19:24 GMT",
        "October 10, 2018 8:19:24 PM",
        "2018/10/10 20:19:24",
        "10/10/2018 8:19:24 PM",
        "10.10.2018 20:19:24",
        1539202764,
        "1539202764.0",
        "1.539202764E9",
        MOMENT,
        MOMENT * 10**6,
        20181010201924,
        43383.846805556,
        datetime.datetime(2018, 10, 10, 20, 19, 24),
        pd.Timestamp("2018-10-10 22:19:24", tz="Europe/Paris"),
    ],
)
def test_one_moment_however_it_is_written(value):
    assert read(value, None) == [MOMENT, NO_TIME]
    assert read(str(value), "2018-10-10T20:19:24Z", "1539202764", "") == [MOMENT] * 3 + [NO_TIME]


def test_dates():
    day = 1709510400000  # 4 March 2024
    assert read("2024-03-04", 20240304, "4-Mar-24", "04.03.2024", 45355) == [day] * 5
    assert read(pa.array([datetime.date(2024, 3, 4)])) == [day]
    assert read("04/03/2024", "25/03/2024")[0] == read("3/4/24", "3/25/24")[0] == day
    assert read(2024, "2024-01") == read("2024-01-01") * 2


@refusals(
    ("values", "message"),
    [
        (
            ["01/01/2024", "03/04/2024"],
            "Row 1 has the date '03/04/2024', and that can be read both ways",
        ),
        (["25/03/2024", "03/25/2024"], "some dates have the day first"),
        (["2024-03-04", "2024-02-30"], "Row 1 has the time"),
        (["March"], "cannot be read"),
        (["12:30"], "cannot be read"),
        ([5_000_000], "cannot be read"),
    ],
)
def test_what_is_not_guessed(values, message):
    with pytest.raises(fjneo.InputError, match=message):
        read(*values)


@toy_graphs
def test_the_links_of_a_period_are_reversed_like_the_rest():
    edges = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "time": [1, 2]})
    network = Network.from_pandas(edges, default_opinion=0.2, time="time", orientation="reverse")
    assert [arcs_of(network_during(network, each)) for each in periods_of(network, None)] == [
        "b>a",
        "c>b",
    ]
