"""Ways to choose stooges. Each takes a `Search` and submits plans to it; `by_name` lists them."""
