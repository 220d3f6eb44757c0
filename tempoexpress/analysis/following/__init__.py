"""How a take follows its score: fitting a given score, annotating against it, or inferring one."""
