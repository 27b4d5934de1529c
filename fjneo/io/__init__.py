"""The one way in, from files, frames and graphs to a `Network`, and the files that go out."""
