"""The sub-commands of `papers`, which reach `ems` through its entry-point group."""
