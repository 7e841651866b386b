"""The pandas door: the accessors, their arguments, groups and tables."""
