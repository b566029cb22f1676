id: ofdma_frames
label: Frames
color: '#1565c0'

multiple_connections_per_input: false
multiple_connections_per_output: true

templates:
- type: [ofdma_frames, ofdma_frames]
  # Companion numbers ports within each domain, and GNU Radio across them.
  connect: >-
    self.connect((self.${source.parent.name}, ${source.parent.sources.index(source)}),
    (self.${sink.parent.name}, ${sink.parent.sinks.index(sink)}))
