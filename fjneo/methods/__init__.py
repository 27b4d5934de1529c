"""Ways to choose stooges. Each takes a `Search` and offers it plans; `table` names them."""
