"""The source `ensemble`: the user's own paths of prices and inflows."""
