"""The baseline that takes nodes by how many they listen to, whatever the weights."""

import numpy as np

from fjneo.methods.shared.fixed_order import take_in_order
from fjneo.problem.search import Search


def run(search: Search) -> None:
    take_in_order(search, search.problem.graph.out_degree.astype(np.float64))
