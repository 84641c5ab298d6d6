"""From errors to a judgement of their rate. Nothing here knows a solver."""
