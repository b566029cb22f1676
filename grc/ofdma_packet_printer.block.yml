id: ofdma_packet_printer
label: Packet Printer
category: '[OFDMA]/Outputs'
flags: [python]

parameters:
- id: every
  label: Every (frames)
  dtype: int
  default: '1'
- id: check
  dtype: raw
  default: 'ofdma._companion.checker("packet_printer")'
  hide: all
- id: settings
  dtype: ${ check(locals()) }
  hide: all

inputs:
- domain: message
  id: packets

templates:
  imports: from gnuradio import ofdma
  make: ofdma.packet_printer(${every})

documentation: |-
  Prints a line for each packet: frame, user, offset, SNR, CRC result and the start of the \
  payload.

  Every: prints only one frame in this many. Printing them all can slow a live receiver.

file_format: 1
