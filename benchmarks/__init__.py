"""Benchmarks; `./gr-tvfreq bench` runs them."""
