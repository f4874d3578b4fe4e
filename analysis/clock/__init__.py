"""The instrument's clock: correcting it by sync points, and measuring it from noise."""
