def without_impossible_tasks(p, g):
    return g


def require_possible_balance(p):
    pass


def require_possible_deadlines(p, c):
    pass


def failure(*a):
    return Exception("no")
