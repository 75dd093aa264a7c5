"""Extremal graphs: those that maximise or minimise formulas of their invariants, or refute an inequality."""
