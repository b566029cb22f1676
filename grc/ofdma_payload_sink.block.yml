id: ofdma_payload_sink
label: Payload Sink
category: '[OFDMA]/Outputs'
flags: [python]

parameters:
- id: user
  label: User
  dtype: int
  default: '0'
- id: path
  label: File
  dtype: file_save
  default: payload.bin
- id: check
  dtype: raw
  default: 'ofdma._companion.checker("payload_sink")'
  hide: all
- id: settings
  dtype: ${ check(locals()) }
  hide: all

inputs:
- domain: message
  id: packets

asserts:
- ${ user >= 0 }

templates:
  imports: from gnuradio import ofdma
  make: ofdma.payload_sink(${user}, ${path})

documentation: |-
  Writes one user's payloads to a file or a named pipe, end to end. The file is emptied at the \
  start.

  A packet whose CRC fails is left out, and the first of them is logged. Nothing is sent again.

file_format: 1
