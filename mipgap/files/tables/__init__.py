"""Problems kept as tables: grids of cells, their meaning, and how they fit together."""
