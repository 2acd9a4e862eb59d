"""Benchmarks and checks of s4 against outside tools. Run them through the Makefile."""
