"""Stage 3: find precedents among the cases."""
