"""Generated instances, comparisons, and the experiments of the paper."""
