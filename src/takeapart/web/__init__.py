"""The web page of `takeapart serve`.

`server.py` has the routes. `store.py` keeps the uploaded inputs and the runs. Each reading and each
search happens in a process of its own: `processes.py` starts it, and it runs `worker.py`.
"""
