id: ofdma_channel_state
label: Channel states
color: '#ef6c00'

multiple_connections_per_input: false
multiple_connections_per_output: true

templates:
- type: [ofdma_channel_state, ofdma_channel_state]
  # Companion numbers ports within each domain, and GNU Radio across them.
  connect: >-
    self.connect((self.${source.parent.name}, ${source.parent.sources.index(source)}),
    (self.${sink.parent.name}, ${sink.parent.sinks.index(sink)}))
