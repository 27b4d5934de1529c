import html
import re

import matplotlib
import pytest
from matplotlib import pyplot

import fjneo

matplotlib.use("agg")
ANALYSES = {
    "network": lambda network: network,
    "equilibrium": fjneo.equilibrium,
    "flip": lambda network: fjneo.flip(network, method="greedy"),
    "shift": lambda network: fjneo.shift(network, 2, method="greedy"),
    "whatif": lambda network: fjneo.whatif(network, network.keys[:3]),
    "explain": lambda network: fjneo.explain(network, network.keys[0]),
    "leverage": fjneo.leverage,
    "groups": lambda network: fjneo.groups(network, ["<b>", "$x^$"] * 25, method="degree"),
    "sensitivity": lambda network: fjneo.sensitivity(network, levels=[0.5], method="degree"),
    "harden": lambda network: fjneo.harden(network, 1, effort="low"),
    "robustness": lambda network: fjneo.robustness(network, samples=2, method="degree"),
}


@pytest.fixture(scope="module")
def network():
    plain = fjneo.generate("ba", 50, degree=4)  # on fewer, `harden` tries every defence
    return fjneo.Network(plain.W > 0, plain.opinions, keys=[f"<b>{n}$x^$" for n in range(50)])


@pytest.mark.parametrize("analysis", ANALYSES)
def test_everything_shows_itself_and_keeps_text_as_text(network, analysis):
    shown = ANALYSES[analysis](network)
    assert len(repr(shown)) < 250
    assert "<p>" in shown._repr_html_()
    assert not re.search(r"<b>(\d+\$|<| is)", shown._repr_html_())
    axes = shown.plot()
    axes.figure.canvas.draw()
    assert axes.has_data()
    pyplot.close(axes.figure)
    assert shown.to_networkx().number_of_edges() == network.edges


def test_a_repr_leads_with_the_finding(network):
    result = fjneo.flip(network, effort="low")
    assert f"It takes between {result.lower_bound} and {result.cost} accounts" in repr(result)
    stooges = {node for node, is_one in result.to_networkx().nodes(data="stooge") if is_one}
    assert stooges == {each["id"] for each in result.stooges}


def test_a_network_comes_back_from_pandas_and_networkx(network):
    assert fjneo.Network.from_pandas(*network.to_pandas()).fingerprint == network.fingerprint
    assert fjneo.Network.from_networkx(network.to_networkx()).fingerprint == network.fingerprint


def test_a_bar_needs_no_callback(capsys):
    fjneo.robustness(fjneo.generate("ba", 30), samples=2, method="degree", progress=True)
    assert "Attacking" in capsys.readouterr().err


@pytest.mark.slow
def test_a_report_shows_itself_in_a_frame_of_its_own():
    page = fjneo.report(fjneo.generate("ba", 40), protect=0, effort="low")
    assert re.fullmatch(r"<Report of [\d,]+ kB>", repr(page))
    frame = re.fullmatch(r'<iframe sandbox=[^<]* srcdoc="([^"]*)"></iframe>', page._repr_html_())
    assert html.unescape(frame[1]) == page.html
