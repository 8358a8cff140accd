"""From files to tables of cells, one file for each family of formats."""
