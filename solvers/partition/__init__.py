"""Generalized graph partitioning: clusters of bounded load that keep heavy edges inside."""
