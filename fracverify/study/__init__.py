"""From discrete solutions to errors, predicted rates and verdicts."""
