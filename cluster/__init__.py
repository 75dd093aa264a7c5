"""Runs replicas and teams: in this process, on local Ray or on a cluster."""
