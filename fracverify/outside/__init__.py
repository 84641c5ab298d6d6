"""Studies of other people's solvers.

- What is solved: `problems` (the solver's data) and `targets` (u).
- One run: `returns`, `programs` or `files` make one of `grids`, and `errors` measures it.
- Which runs: `budget`, `runs`, `schedule`, `stability` and `breakdowns`.
- The verdict: `parts` and `directions` (the order in each variable), `limits` and `convergence`
  (whether the limit is u), `regularity` (what u allows), and `assessment`, which joins them.
- The study: `claims`, with `untested` and `suggestions`; `studies` and `saved_results` start it.
"""
