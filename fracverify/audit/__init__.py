"""The DPG solver's integrals against high-precision references."""
