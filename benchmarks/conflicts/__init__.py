"""The race of `milpround explain` against the IIS of HiGHS and of SCIP."""
