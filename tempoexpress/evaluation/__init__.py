"""Measuring the methods against real takes by leave-one-out, and `tuning` weights to labelled examples."""
