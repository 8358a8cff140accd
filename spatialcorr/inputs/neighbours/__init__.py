"""From files of neighbours to pairs of regions."""
