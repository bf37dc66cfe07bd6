"""The data and the solution encoding that all shop searches share.

Read `evaluation` first: it defines the encoding and its terms. `build` turns a `Shop` into arrays,
`plan` turns a solution into a plan, and `fleet` removes unneeded vehicles from the final solution.
"""
