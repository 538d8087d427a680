"""The linear relaxation, and HiGHS."""
