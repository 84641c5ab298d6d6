"""The DPG solver's studies: error norms, predicted rates, sweeps and the paper's examples."""
