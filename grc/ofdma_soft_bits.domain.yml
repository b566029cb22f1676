id: ofdma_soft_bits
label: Soft bits
color: '#8e24aa'

multiple_connections_per_input: false
multiple_connections_per_output: true

templates:
- type: [ofdma_soft_bits, ofdma_soft_bits]
  # Companion numbers ports within each domain, and GNU Radio across them.
  connect: >-
    self.connect((self.${source.parent.name}, ${source.parent.sources.index(source)}),
    (self.${sink.parent.name}, ${sink.parent.sinks.index(sink)}))
