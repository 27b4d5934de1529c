"""The queries for runs that were stored without who swayed whom. They follow the run's types."""
