"""Grids, floor plans, rules, the schedule with its file, and the checker."""
