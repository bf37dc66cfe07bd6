"""The sequence problem as cost matrices. Read `build`, and then `reduced_costs`."""
