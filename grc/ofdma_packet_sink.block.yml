id: ofdma_packet_sink
label: Packet Sink
category: '[OFDMA]/Outputs'
flags: [python, show_id]

parameters:
- id: capacity
  label: Capacity (packets)
  dtype: int
  default: '4096'
- id: check
  dtype: raw
  default: 'ofdma._companion.checker("packet_sink")'
  hide: all
- id: settings
  dtype: ${ check(locals()) }
  hide: all

inputs:
- domain: message
  id: packets

templates:
  imports: from gnuradio import ofdma
  make: ofdma.packet_sink(${capacity})

documentation: |-
  Keeps packets for your own Python code, such as a Python Snippet, which calls take() to get them \
  as dicts.

  When it is full it holds the receiver up, so a longer run needs code that takes them. To look at \
  packets, use the Packet Printer or the Dashboard.

file_format: 1
