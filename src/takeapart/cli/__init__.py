"""The command line. `app.py` lists the commands, and `console.py` does all the printing."""
