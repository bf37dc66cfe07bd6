def improve_or_prove(*a):
    return ()
