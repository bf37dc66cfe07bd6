"""The order in which one worker removes the parts."""
