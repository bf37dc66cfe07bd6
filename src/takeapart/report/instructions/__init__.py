"""Work instructions: a sheet for each worker and shift, station or machine.

Read `sheets` first. `removal`, `crew`, `line` and `shop` each turn a job's plan into sheets, and
`waits` says in words what a crew's tasks wait for. page/assets/sheets.html renders them.
"""
