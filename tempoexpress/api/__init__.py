"""One function for each job, from files to results. The package root exports the public ones."""
