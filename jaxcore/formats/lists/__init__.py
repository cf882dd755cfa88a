"""Files that list something other than edges: degrees, vertices, groups, an order of removal."""
