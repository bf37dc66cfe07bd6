"""One package for each planning job."""
