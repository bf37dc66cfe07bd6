"""The data and the solution encoding that all shop searches share.

Read `evaluation` first: it defines the encoding and its terms. `build` turns a `Shop` into arrays,
with the help of `places`, `usable`, `setups` and `calendars`. `plan` turns a solution into a plan,
and `tidying` removes unneeded vehicles and detours from the final solution.

A shop with rules that the paper lacks also has `rules`. It is timed by `timing` and `full_plan` in
place of `evaluation` and `plan`, so that a plain shop neither compiles nor runs their code.
"""
