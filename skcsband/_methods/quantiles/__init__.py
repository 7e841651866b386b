"""The default method's bounds on many groups' quantiles, without their bands."""
