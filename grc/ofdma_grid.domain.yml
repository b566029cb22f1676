id: ofdma_grid
label: Resource grids
color: '#00897b'

multiple_connections_per_input: false
multiple_connections_per_output: true

templates:
- type: [ofdma_grid, ofdma_grid]
  # Companion numbers ports within each domain, and GNU Radio across them.
  connect: >-
    self.connect((self.${source.parent.name}, ${source.parent.sources.index(source)}),
    (self.${sink.parent.name}, ${sink.parent.sinks.index(sink)}))
