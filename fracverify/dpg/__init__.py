"""The ultra-weak DPG method of Ervin, Führer, Heuer and Karkulik (arXiv:1507.06691)."""
