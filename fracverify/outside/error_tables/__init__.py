"""Tables of N or h against errors, as they are saved or printed in papers."""
